"""Virtual population analysis against the textbook, peers and simulated populations."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fishdyn as fd
from fishdyn.vpa import reconstruct, sensitivity
from tests.published.vpa import printed_table
from tests.reference import peer_case

METHODS = ["discrete", "pope", "baranov"]
WALLEYE = fd.datasets.load("escanaba_walleye")
BOX = reconstruct(WALLEYE, M=0.4)
seeds = st.integers(0, 2**32 - 1)


def simulate(rng, method, years=9, ages=5):
    """A population run forwards, with its own catch equations."""
    M, F = rng.uniform(0.01, 0.8, ages), rng.uniform(0.01, 2, (years, ages))
    N = rng.lognormal(8, 1, (years, ages))
    for y in range(1, years):
        N[y, 1:] = (N[y - 1] * np.exp(-F[y - 1] - M))[:-1]
    u = F / (F + M) * (1 - np.exp(-F - M))
    if method == "discrete":
        u = 1 - np.exp(-F)
    elif method == "pope":
        u[:-1, :-1] = (np.exp(-M / 2) * (1 - np.exp(-F)))[:-1, :-1]
    return pd.DataFrame(N * u, index=2000 + np.arange(years), columns=range(ages)), N, F, M


def test_all_372_abundances_of_box_2_7():
    printed = printed_table("N")
    shown = printed.notna().to_numpy()
    assert shown.sum() == 372
    assert_allclose(BOX.N.to_numpy()[shown], printed.to_numpy()[shown], rtol=0, atol=0.5)


def test_the_F_table_of_box_2_7_with_its_blanks():
    printed = printed_table("F").reindex_like(BOX.F)
    assert printed.notna().to_numpy().sum() == 318
    # As transcribed, 1962's last cell has slid into 1963, whose own last two are lost.
    # Those two follow from the box's catches and abundances.
    printed.loc[1962, 7] = printed.loc[1963, 7]
    printed.loc[1963, [7, 8]] = -np.log([1 - 4 / 101, 1 - 69 / 319])
    in_box = printed_table("N").notna().to_numpy()
    assert_allclose(BOX.F.where(in_box), printed, rtol=0, atol=0.005)


@pytest.mark.parametrize(("name", "method"), [("vpa_whiting", "baranov"), ("pope_whiting", "pope")])
def test_peer_cases(name, method):
    case, data = peer_case(name)
    options = {key: case["options"][key] for key in ("M", "terminal_F")}
    for table in (data, data[["age", "catch"]], data.set_index("age")["catch"]):
        cohort = reconstruct(table, method=method, **options).cohort()
        for column, expected in case["expected"].items():
            assert_allclose(cohort[column], expected, rtol=case["suggested_rtol"])


@pytest.mark.parametrize("method", METHODS)
@given(seed=seeds, years=st.integers(1, 12), ages=st.integers(1, 8))
def test_recovers_a_simulated_population(method, seed, years, ages):
    catch, N, F, M = simulate(np.random.default_rng(seed), method, years, ages)
    result = reconstruct(catch, M, method=method, terminal_F=F[-1], oldest_F=F[:, -1])
    assert_allclose(result.N, N, rtol=1e-10)
    assert_allclose(result.F, F, rtol=1e-10)
    assert_allclose(result.u, catch / N, rtol=1e-10)
    assert result.notes == ()


def test_the_exact_form_agrees_with_the_inverse_of_baranov():
    result = reconstruct(WALLEYE, 0.4, method="baranov", terminal_F=0.5)
    known = result.F.notna().to_numpy()
    N, catch, F = (table.to_numpy()[known] for table in (result.N, result.catch, result.F))
    assert_allclose(fd.mortality.baranov_F(N, catch, 0.4), F, rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_with_no_natural_deaths_a_cohort_is_the_sum_of_its_catches(method):
    cohort = reconstruct(WALLEYE, M=0, method=method).cohort(1970)
    assert_allclose(cohort["N"], cohort["catch"][::-1].cumsum()[::-1])


def test_incomplete_cohorts_are_blank_and_the_result_says_so():
    hatched = np.subtract.outer(WALLEYE.index.to_numpy(), WALLEYE.columns.to_numpy())
    assert (BOX.N.isna().to_numpy() == (hatched > 1985)).all()
    assert "1986 to 1996 are blank" in repr(BOX)
    assert "terminal_F" in BOX._repr_html_()
    assert "F is blank" in repr(BOX)


def test_a_cohort_not_yet_caught_is_blank_rather_than_zero():
    result = reconstruct(WALLEYE, 0.4, terminal_F=0.3)
    assert result.recruitment.index[-1] == 1995
    assert result.N.loc[1997, 3] == pytest.approx(1952 / (1 - np.exp(-0.3)))
    assert "1995 and 1996 are blank" in repr(result)


def test_a_cohort_with_no_catch_in_the_last_year_is_named():
    catch = WALLEYE.loc[:1985].copy()
    catch.loc[1985, 5] = 0
    assert "1980 gave no catch" in repr(reconstruct(catch, 0.4, terminal_F=0.3))


def test_values_by_age_are_matched_by_label():
    M = pd.Series(np.linspace(0.8, 0.2, 12), index=range(1, 13))
    expected = reconstruct(WALLEYE, M.to_list()).N
    by_year = pd.DataFrame(dict(M[::-1]), index=WALLEYE.index[::-1])
    for same in (M[::-1], M.to_dict(), M.rename(lambda age: f"age {age}"), by_year):
        assert_frame_equal(reconstruct(WALLEYE, same).N, expected)
    with pytest.raises(fd.InputError, match="M has no value for age 12"):
        reconstruct(WALLEYE, M.reset_index(drop=True))
    with pytest.raises(fd.InputError, match="M has 2 values, but the ages run from 1 to 12"):
        reconstruct(WALLEYE, [0.4, 0.3])


def test_derived_series_against_the_printed_tables():
    N, F = printed_table("N").loc[1967:1986], printed_table("F").loc[1967:1986, 3:7]
    weight = np.linspace(0.1, 3, 12)
    years = slice(1967, 1986)
    assert_allclose(BOX.recruitment.loc[years], N[1], atol=0.5)
    assert_allclose(BOX.abundance().loc[years], N.sum(axis=1), atol=6)
    assert_allclose(BOX.biomass(weight).loc[years], N @ weight, atol=weight.sum() / 2)
    assert_allclose(BOX.biomass(weight, (3, 4)).loc[years], N[[3, 4]] @ weight[2:4], atol=1)
    assert_allclose(BOX.mean_F((3, 7)).loc[years], F.mean(axis=1), atol=0.005)
    weighted = np.average(F, weights=N.loc[:, 3:7], axis=1)
    assert_allclose(BOX.mean_F((3, 7), weighted=True).loc[years], weighted, atol=0.006)
    assert BOX.abundance().index[-1] == 1986
    assert BOX.mean_F().name == "mean F, ages 1-7"


def test_mean_F_names_the_years_with_an_age_left_out():
    with pytest.warns(fd.FitWarning, match="1986"):
        mean = BOX.mean_F((7, 8))
    assert mean[1986] == pytest.approx(0.34, abs=0.005)


def test_a_higher_M_means_more_fish_and_less_fishing():
    runs = sensitivity(WALLEYE, M=[0.6, 0.2, 0.4])
    assert_allclose(runs.recruitment[0.4], printed_table("N")[1].dropna(), atol=0.5)
    assert (np.diff(runs.recruitment) > 0).all()
    assert (np.diff(runs.mean_F((3, 7))) < 0).all()
    assert "mean recruitment" in repr(runs)


@cache
def early_years(method, scale):
    return reconstruct(WALLEYE.iloc[:15] * scale, 0.4, method=method, terminal_F=0.4)


@pytest.mark.parametrize("method", METHODS)
@given(scale=st.floats(1e-9, 1e9))
def test_a_change_of_units_changes_nothing_else(method, scale):
    one, other = early_years(method, 1), early_years(method, scale)
    assert_allclose(other.N, one.N * scale, rtol=1e-9)
    assert_allclose(other.F, one.F, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:(No fish were|Left out of the mean F)")
@pytest.mark.parametrize("method", METHODS)
@given(
    catch=st.lists(st.just(0.0) | st.floats(1e-6, 1e12), min_size=12, max_size=12),
    M=st.just(0.0) | st.floats(0.01, 10),
    terminal_F=st.none() | st.floats(1e-3, 50),
)
def test_no_silent_blank_or_impossible_estimate(method, catch, M, terminal_F):
    table = pd.DataFrame(np.reshape(catch, (4, 3)), index=range(1990, 1994))
    table.iloc[0, 0] += 1
    result = reconstruct(table, M, method=method, terminal_F=terminal_F)
    assert not np.isinf([result.N, result.F, result.u]).any()
    assert not ((table > result.N) | (result.F < 0) | (result.u > 1)).to_numpy().any()
    assert result.F.notna().to_numpy().all() or "blank" in " ".join(result.notes)
    for series in (result.abundance(), result.biomass(2), result.mean_F(weighted=True)):
        assert np.isfinite(series).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("zeros", "message"),
    [(np.s_[-1], "in 1997, the last year"), (np.s_[14], "in 1970"), (np.s_[:, -1], "at age 12")],
)
def test_an_empty_year_or_oldest_age_is_named(method, zeros, message):
    catch = WALLEYE.copy()
    catch.iloc[zeros] = 0
    with pytest.warns(fd.FitWarning, match=message) as caught:
        runs = sensitivity(catch, [0.2, 0.4], method=method, terminal_F=0.4).runs
    assert [str(warning.message) for warning in caught] == [runs[0.2].notes[0]]


def test_one_cohort_that_ends_in_a_zero_is_queried_only_if_F_is_assumed_there():
    catch = pd.Series([300, 0, 60, 0], index=[2, 3, 4, 5])
    assert reconstruct(catch, M=0).cohort()["N"].tolist() == [360, 60, 60, 0]
    with pytest.warns(fd.FitWarning, match="the last year"):
        reconstruct(catch, M=0.2, terminal_F=0.4)


def test_a_daily_M_is_queried():
    with pytest.warns(fd.FitWarning, match="per day"):
        reconstruct(WALLEYE, M=0.4 / 365)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reconstruct(WALLEYE, -0.1), "M must be"),
        (lambda: reconstruct(WALLEYE, 33), "M is 0.4"),
        (lambda: reconstruct(WALLEYE, None), "M has no value"),
        (lambda: reconstruct(WALLEYE, 0.4, method="Pope's"), "'pope'"),
        (lambda: reconstruct(WALLEYE, 0.4, terminal_F=0), "terminal_F must be greater than zero"),
        (lambda: reconstruct(WALLEYE, 0.4, terminal_F=1e-320), "too small.*terminal_F"),
        (lambda: reconstruct(WALLEYE * 1e300, 0.4), "Use units"),
        (lambda: BOX.biomass(1e300), "weight.*Use units"),
        (lambda: reconstruct(WALLEYE, 0.4, oldest_F=[1, 2]), "one for each year"),
        (lambda: reconstruct(WALLEYE * 0, 0.4), "Every catch in table is zero"),
        (lambda: reconstruct(WALLEYE.iloc[:3], 0.4).abundance(), "terminal_F"),
        (lambda: BOX.mean_F((3, 15)), r"within \(1, 12\)"),
        (lambda: BOX.mean_F([3, 4, 5]), "a youngest and an oldest"),
        (lambda: BOX.cohort(), "from 1944 to 1996"),
        (lambda: BOX.cohort(2020), "from 1944 to 1996"),
        (lambda: sensitivity(WALLEYE, [[0.2], [0.3]]), "list of values"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


def test_pictures_show_the_results():
    assert [bar.get_height() for bar in fd.plot(BOX).patches] == BOX.recruitment.to_list()
    assert_allclose(fd.plot(BOX, kind="F", ages=(3, 7)).lines[0].get_ydata(), BOX.mean_F((3, 7)))
    assert_allclose(fd.plot(BOX, kind="abundance").lines[0].get_ydata(), BOX.abundance())
    assert len(fd.plot(BOX, kind="catch", year_class=1970).lines[0].get_xdata()) == 12
    one = reconstruct(pd.Series([30, 20, 10]), M=0)
    assert_allclose(fd.plot(one).lines[0].get_ydata(), [60, 30, 10])
    for kind in ("recruitment", "F"):
        assert len(fd.plot(sensitivity(WALLEYE, [0.2, 0.4]), kind=kind).get_legend().texts) == 2
    with pytest.raises(fd.InputError, match="'catch'"):
        fd.plot(BOX, kind="bubbles")
