"""Rates, a cohort's decline, Baranov's equation and empirical M."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fishdyn as fd
from fishdyn.mortality import baranov_catch, baranov_F, empirical_M, fates, rates, survivors
from fishdyn.mortality._rates import share_taken
from tests.reference import peer_case

NAMES = ["Z", "F", "M", "A", "S", "S0", "u", "v", "cf", "cm"]
SYNONYMS = {
    "continuous": [{"Z", "A", "S"}, {"F", "cf"}, {"M", "S0", "cm"}],
    "discrete": [{"Z", "A", "S"}, {"F", "cf", "u"}, {"M", "S0", "cm", "v"}],
}
rate = st.floats(0.01, 4)
wide = st.floats(1e-3, 8)
huge = st.floats(0, 5) | st.floats(0, 1e50)
ENOUGH = [
    pair
    for pair in itertools.combinations(NAMES, 2)
    if not any(set(pair) <= group for group in SYNONYMS["continuous"])
]


def table_2_1(F, M, fishery):
    Z = F + M
    A, cf, cm = 1 - math.exp(-Z), 1 - math.exp(-F), 1 - math.exp(-M)
    u, v = (cf, cm) if fishery == "discrete" else (F * A / Z, M * A / Z)
    return dict(zip(NAMES, (Z, F, M, A, 1 - A, 1 - cm, u, v, cf, cm), strict=True))


@pytest.mark.parametrize("fishery", SYNONYMS)
@settings(max_examples=10)
@given(F=rate, M=rate)
def test_every_pair_gives_every_rate_or_is_called_insufficient(fishery, F, M):
    truth = table_2_1(F, M, fishery)
    for pair in itertools.combinations(NAMES, 2):
        known = {name: truth[name] for name in pair}
        if any(set(pair) <= group for group in SYNONYMS[fishery]):
            with pytest.raises(fd.InputError, match=r"say the same thing.*Add one of"):
                rates(**known, fishery=fishery)
        else:
            found = rates(**known, fishery=fishery)
            assert {name: found[name] for name in NAMES} == pytest.approx(truth, rel=1e-8), pair
    all_ten = rates(**truth, fishery=fishery)
    assert (all_ten.F, all_ten.M) == (F, M)


def test_a_discrete_fishery_follows_the_book_and_says_so():
    found = rates(u=0.3, M=0.2, fishery="discrete")
    assert (found.u, found.v) == (found.cf, found.cm) == pytest.approx((0.3, 1 - math.exp(-0.2)))
    assert "eqs. 2.4 and 2.5" in repr(found)
    assert "either order" in repr(found)


@pytest.mark.parametrize(
    ("known", "F", "M"),
    [
        ({"Z": 0, "u": 0}, 0, 0),
        ({"u": 0, "v": 0}, 0, 0),
        ({"S": 1, "F": 0}, 0, 0),
        ({"u": 0, "M": 0.3}, 0, 0.3),
        ({"u": 0.3, "cf": 0.3}, -math.log(0.7), 0),
        ({"A": 0.3, "u": 0.3}, -math.log(0.7), 0),
        ({"Z": 0.3, "M": 0.1 + 0.2}, 0, 0.3),
    ],
)
def test_a_cause_may_be_absent(known, F, M):
    found = rates(**known)
    assert pytest.approx((F, M), abs=1e-12) == (found.F, found.M)
    assert not np.signbit(found.table).any(axis=None)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({}, "Give two of"),
        ({"A": 0.09}, r"not enough.*Z = 0.09431"),
        ({"Z": 0.3, "M": 0.5}, "M = 0.5 and Z = 0.3 cannot"),
        ({"A": 0.3, "u": [0.1, 0.4]}, "u = 0.4 and A = 0.3 cannot"),
        ({"u": 0.6, "v": 0.5}, "add up to less than 1"),
        ({"u": 0.5, "F": 0.5}, "acted alone"),
        ({"u": 0, "F": 0}, "says nothing of the other"),
        ({"v": 0, "M": 0.2}, "infinitely fast"),
        ({"Z": 0.8, "F": 0.5, "M": 0.2}, "disagree.*give Z = 0.7, but Z is 0.8"),
        ({"S": 0.5, "A": 0.4, "M": 0.2}, "disagree"),
        ({"u": 42, "M": 0.2}, "write 0.42"),
        ({"u": 1, "M": 0.2}, "every fish dies"),
        ({"S": 0, "M": 0.2}, "every fish dies"),
        ({"F": -1, "M": 0.2}, "F must be zero or more"),
        ({"F": [], "M": 0.2}, "F is empty"),
        ({"F": 1, "M": 0.2, "fishery": "pulse"}, "fishery must be"),
    ],
)
def test_unusable_rates_are_explained(known, message):
    with pytest.raises(fd.InputError, match=message):
        rates(**known)


@settings(max_examples=150)
@given(F=wide, M=wide, pair=st.sampled_from(ENOUGH), fishery=st.sampled_from(list(SYNONYMS)))
def test_valid_rates_always_give_possible_rates_that_include_them(F, M, pair, fishery):
    if fishery == "discrete" and any(set(pair) <= group for group in SYNONYMS[fishery]):
        fishery = "continuous"
    known = {name: table_2_1(F, M, fishery)[name] for name in pair}
    found = rates(**known, fishery=fishery)
    assert all(0 <= found[name] < np.inf for name in NAMES)
    assert all(found[name] <= 1 for name in NAMES[3:])
    assert {name: found[name] for name in known} == pytest.approx(known, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("value", [-1e-9, np.nan, np.inf, "0.2"])
def test_an_impossible_rate_is_refused_by_name(name, value):
    with pytest.raises(fd.InputError, match=f"^{name} "):
        rates(**{"F" if name == "M" else "M": 0.2, name: value})


def test_absurd_magnitudes_are_refused():
    with pytest.raises(fd.InputError, match="too large"):
        rates(F=1e308, M=1e308)
    with pytest.raises(fd.InputError, match="too large"):
        baranov_F(1, 1 - 1e-9, 1e308)


def test_results_keep_the_labels_of_a_series():
    F = pd.Series([0.1, 0.5], index=pd.Index([2020, 2021], name="year"))
    results = rates(F=F, M=0.2), fates(100, F=F, M=0.2, fishing="during"), empirical_M(k=F)
    for result in results:
        pd.testing.assert_index_equal(result.table.index, F.index)
        assert "2021" in repr(result)
    assert results[0].table["Z"][2021] == results[0].Z[1] == pytest.approx(0.7)
    assert "Z" in results[0]
    assert "K" not in results[0]
    assert results[2].jensen is results[2]["jensen"]


def test_rates_broadcast_and_match_series_by_label():
    assert rates(u=[[0.1], [0.2]], M=[0.1, 0.2, 0.3]).M.shape == (2, 3)
    F, M = pd.Series({2020: 0.1, 2021: 0.5}), pd.Series({2021: 0.2, 2020: 0.3})
    assert rates(F=F, M=M)["Z"] == pytest.approx([0.4, 0.7])
    assert "last 5 of 20 rows" in repr(rates(F=np.arange(20), M=0.2))
    with pytest.raises(fd.InputError, match="different row labels"):
        fates(pd.Series({1999: 10.0}), F=F, M=0.2, fishing="during")


@given(F=rate, M=rate)
def test_a_year_of_continuous_fishing_solves_the_differential_equation(F, M):
    flows = np.array([-F - M, M, F])
    end = solve_ivp(lambda t, y: flows * y[0], (0, 1), [1e3, 0, 0], rtol=1e-10, atol=1e-10).y[:, -1]
    assert fates(1000, F=F, M=M, fishing="during").table.iloc[0].tolist() == pytest.approx(end)
    assert (survivors(1000, F + M, 1), baranov_catch(1000, F, M)) == pytest.approx(end[[0, 2]])


@given(N=st.floats(1e-3, 1e9), F=rate, M=rate)
def test_fish_are_conserved_and_earlier_fishing_catches_more(N, F, M):
    years = [fates(N, F=F, M=M, fishing=when) for when in ("before", "during", "after")]
    for year in years:
        assert year.survivors + year.natural_deaths + year.catch == pytest.approx(N)
        assert year.survivors == pytest.approx(N * math.exp(-F - M))
    assert years[0].catch > years[1].catch > years[2].catch


def test_fishing_first_takes_its_share_of_all_the_fish():
    assert fates(1000, u=0.3, M=0.2, fishing="before").catch == pytest.approx(300)


def test_baranov_catch_is_less_than_F_times_N():
    assert baranov_catch(1000, 0.5, 0.2) == pytest.approx(359.582, abs=5e-4)
    assert baranov_catch(1000, 0, 0) == 0


def test_baranov_inverts_from_tiny_rates_to_huge():
    F, M = np.geomspace(1e-12, 12, 200)[:, None], np.array([0, 1e-9, 1e-3, 0.2, 3, 50])
    found = baranov_F(1e6, baranov_catch(1e6, F, M), M)
    np.testing.assert_allclose(found, np.broadcast_to(F, found.shape), rtol=1e-9)
    assert baranov_F(1, 1 - 1e-6, 0.2) == pytest.approx(0.2 * (1e6 - 1))
    assert baranov_F([0, 5], 0, 0.2).tolist() == [0, 0]


def test_a_catch_of_every_fish_is_refused():
    with pytest.raises(fd.InputError, match="it is 120 where N is 100"):
        baranov_F(100, [50, 120], 0.2)


@settings(max_examples=100)
@given(N=st.floats(1e-9, 1e100), F=huge, M=huge, u=st.floats(0, 0.999999))
def test_equations_give_possible_numbers_for_any_valid_input(N, F, M, u):
    assert 0 <= survivors(N, F, M) <= N
    assert 0 <= baranov_catch(N, F, M) <= N
    assert baranov_catch(1, F, M) == share_taken(F, M)
    assert baranov_catch(N, baranov_F(N, N * u, M), M) == pytest.approx(N * u, rel=1e-9)
    year = fates(N, u=u, M=M, fishing="during").table
    assert (year >= 0).all(axis=None)
    assert year.sum(axis=1).item() == pytest.approx(N)


@given(max_age=st.floats(0.01, 250), k=st.floats(0.01, 100))
def test_every_plausible_fish_gets_a_positive_M_and_no_warning(max_age, k):
    table = empirical_M(max_age=max_age, k=k).table
    assert (np.isfinite(table) & (table > 0)).all(axis=None)


@given(unit=st.floats(1e-9, 1e9), F=rate, M=rate)
def test_the_unit_of_numbers_changes_no_rate(unit, F, M):
    assert baranov_F(700 * unit, baranov_catch(700, F, M) * unit, M) == pytest.approx(F)


def test_empirical_M_matches_FSA():
    case, _ = peer_case("empirical_m")
    x = case["options"]
    found = empirical_M(max_age=x["tmax"], Linf_cm=x["Linf"], k=x["K"], temperature=x["Temp"])
    in_FSA = {
        "hoenig": "HoenigO",
        "hoenig_fish": "HoenigOF",
        "then_max_age": "HoenigNLS",
        "then_one_parameter": "tmax1",
        "pauly": "PaulyL",
        "then_growth": "PaulyLNoT",
        "jensen": "JensenK1",
        "jensen_regression": "JensenK2",
    }
    renamed = {in_FSA[name]: M for name, M in found.M.items()}
    assert renamed == pytest.approx(case["expected"], rel=case["suggested_rtol"])


def test_empirical_M_uses_the_formulas_that_it_can():
    found = empirical_M(k=[0.2, 0.4])
    assert list(found.M) == ["jensen", "jensen_regression"]
    assert found["jensen"] == pytest.approx([0.3, 0.6])
    with pytest.raises(fd.InputError, match="needs Linf_cm, k and temperature"):
        found["pauly"]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "Give max_age"),
        ({"max_age": 0}, "max_age must be"),
        ({"max_age": 8, "Linf_cm": 35}, "Linf_cm without k"),
        ({"k": 0.3, "temperature": 20}, "temperature without Linf_cm"),
        ({"k": 0.3, "Linf_cm": 35, "temperature": 68}, "write 20.0"),
        ({"k": 0.3, "Linf_cm": 35, "temperature": -1}, "takes its log"),
    ],
)
def test_empirical_M_explains_bad_inputs(inputs, message):
    with pytest.raises(fd.InputError, match=message):
        empirical_M(**inputs)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"Linf_cm": 350, "k": 0.4}, "350 mm, write 35"),
        ({"Linf_cm": 20, "k": 0.00132}, r"per day.*0\.482"),
        ({"k": [0.3, 0.00132]}, "per day"),
        ({"max_age": 730}, "730 days, write 2"),
    ],
)
def test_wrong_units_are_queried(inputs, message):
    with pytest.warns(fd.FitWarning, match=message):
        assert empirical_M(**inputs).notes


def test_a_rockfish_is_no_mistake():
    assert empirical_M(max_age=120, Linf_cm=60, k=0.04).notes == ()


def test_pictures_show_the_numbers():
    found = rates(F=0.5, M=0.2)
    heights = [bar.get_height() for bar in fd.plot(found).patches]
    assert heights == [found[name] for name in NAMES]
    assert len(fd.plot(found, kind="year").collections) == 3
    bars = fd.plot(fates(1000, u=0.3, M=0.2, fishing="before")).patches
    assert bars[-1].get_height() == pytest.approx(300)
    assert fd.plot(empirical_M(k=0.2)).lines[0].get_xdata()[0] == pytest.approx(0.3)
    with pytest.raises(fd.InputError, match="2 cases"):
        fd.plot(rates(F=[0.1, 0.2], M=0.2))
    with pytest.raises(fd.InputError, match="fishing comes first"):
        fd.plot(rates(F=0.1, M=0.2, fishery="discrete"), kind="year")
