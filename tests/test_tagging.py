import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize

import fishdyn as fd
from fishdyn import tagging
from fishdyn._errors import held_warnings
from tests.fit_verbs import assert_every_verb_works, possible

COUNTS = {"double_tags": (40, 8), "cage": (50, 3), "high_reward": (150, 36)}
fish = st.integers(0, 12) | st.integers(0, 2000) | st.integers(0, 10**8)
pairs = st.tuples(fish, fish).map(lambda two: (sum(two) + 1, two[0]))  # never all of the fish
creels = pairs.map(lambda pair: (pair[0], pair[1] + 1))


def width(fit):
    return np.ptp(fit.confint().to_numpy())


def test_loss_per_tag_is_recovered_from_the_fish_that_kept_one():
    kept = (np.random.default_rng(1).random((100_000, 2)) > 0.3).sum(axis=1)
    assert tagging.tag_loss_rate((kept > 0).sum(), (kept == 1).sum()) == pytest.approx(
        0.3, abs=0.005
    )
    assert tagging.tag_loss_rate(8, [0, 2]) == pytest.approx([0, 1 / 7])


def test_counts_and_their_rates_give_one_estimate_but_counts_widen_the_interval():
    rates = {"tag_loss": 1 / 9, "tagging_mortality": 0.06, "reporting": 0.8}
    exact = tagging.exploitation(600, 90, **rates)
    assert exact.params["u"] == pytest.approx(90 / 0.8 / (600 * 8 / 9 * 0.94))
    for rate, counts in zip(
        rates, [{"double_tags": (40, 8)}, {"cage": (50, 3)}, {"creel": (30, 24)}], strict=True
    ):
        fit = tagging.exploitation(600, 90, **rates | {rate: None}, **counts)
        assert fit.params["u"] == pytest.approx(exact.params["u"])
        assert width(fit) > 1.02 * width(exact)


def test_a_cage_with_no_deaths_still_raises_the_upper_limit():
    caged, exact = tagging.exploitation(2000, 600, cage=(10, 0)), tagging.exploitation(2000, 600)
    assert caged.confint().loc["u", "upper"] > exact.confint().loc["u", "upper"] + 0.03


def test_standard_error_is_the_sum_of_squared_cvs():
    fit = tagging.exploitation(600, 90, cage=(50, 3), creel=(30, 24))
    squares = sum((1 - k / n) / k for n, k in [(600, 90), (50, 47), (30, 24)])
    assert fit.se["u"] == pytest.approx(fit.params["u"] * np.sqrt(squares), rel=1e-5)


def test_profile_limits_agree_with_an_independent_joint_likelihood():
    def nll(x, u):
        loss, died, reporting = x
        taken = u * (1 - loss) * (1 - died)
        chances = [taken * reporting, 2 * loss / (1 + loss), died, taken]
        return -stats.binom.logpmf([90, 8, 3, 36], [600, 40, 50, 150], chances).sum()

    fit = tagging.exploitation(600, 90, **COUNTS)
    for u, drop in zip(
        [fit.params["u"], *fit.confint().iloc[0]], [0, 1.92073, 1.92073], strict=True
    ):
        best = minimize(nll, [0.1, 0.1, 0.6], args=u, bounds=[(0.001, 0.999)] * 3)
        assert best.fun + fit.loglik == pytest.approx(drop, abs=1e-4)


def test_interval_covers_the_truth_in_simulated_studies():
    rng, u, covered = np.random.default_rng(1), 0.3, 0
    for _ in range(300):
        returned, one, died, reported = rng.binomial(
            [500, 30, 30, 40], [u * 0.85 * 0.95 * 0.7, 0.3 / 1.15, 0.05, 0.7]
        )
        counts = {"double_tags": (30, one), "cage": (30, died), "creel": (40, reported)}
        table = tagging.exploitation(500, returned, **counts).profile("u", values=[u]).table
        covered += table["deviance"].item() < 3.8415
    assert 0.92 <= covered / 300 <= 0.98


def test_reporting_never_exceeds_one():
    fit = tagging.exploitation(400, 100, high_reward=(100, 20))
    assert fit.reporting == tagging.reporting_rate(400, 100, 100, 20) == 1
    pooled_se = np.sqrt(400 * 0.25 * 0.75 + 100 * 0.2 * 0.8) / 500
    assert (fit.params["u"], fit.se["u"]) == pytest.approx((120 / 500, pooled_se))


def test_double_tagged_fish_must_lose_both():
    fit = tagging.exploitation(500, 60, tag_loss=0.2, double_tagged=100)
    assert fit.available == pytest.approx(400 * 0.8 + 100 * 0.96)


@pytest.mark.parametrize(("returned", "u", "why"), [(0, 0, "No tag"), (60, 1, "every tagged")])
def test_exploitation_on_a_bound_is_not_converged(returned, u, why):
    with pytest.warns(fd.FitWarning, match=why):
        fit = tagging.exploitation(100, returned, reporting=0.5)
    assert fit.params["u"] == u
    assert fd.plot(fit).lines


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reporting": 42}, r"write 0\.42"),
        ({"tag_loss": 42}, r"write 0\.42"),
        ({"tagging_mortality": 1}, "below 1"),
        ({"reporting": 0.5, "creel": (10, 5)}, "only one"),
        ({"double_tags": (2, 8)}, "order"),
        ({"cage": 3}, "two counts"),
        ({"creel": (10, 0)}, "no tag could ever"),
        ({"double_tagged": 101}, "double_tagged is 101"),
    ],
)
def test_bad_corrections_are_explained(options, message):
    with pytest.raises(fd.InputError, match=message):
        tagging.exploitation(100, 10, **options)


@given(
    counts=pairs,
    options=st.dictionaries(st.sampled_from(["double_tags", "cage"]), pairs),
    reporting=st.fixed_dictionaries({}, optional={"high_reward": pairs})
    | st.fixed_dictionaries({"creel": creels}),
)
def test_exploitation_is_possible(counts, options, reporting):
    fit = possible(tagging.exploitation, *counts, **options, **reporting)
    assert max(fit.params["u"], fit.reporting) <= 1


def follow_each_fish(tagged, F, M, reporting, rng):
    """A table of returns from waiting times, with none of the library's algebra."""
    table = np.zeros((len(tagged), len(F)), dtype=int)
    for first, alive in enumerate(tagged):
        for year in range(first, len(F)):
            hook, other = rng.exponential([[1 / F[year]], [1 / M]], (2, alive))
            table[first, year] = rng.binomial((hook < np.minimum(other, 1)).sum(), reporting)
            alive = (np.minimum(hook, other) > 1).sum()
    return table


def test_returns_recover_the_rates_of_fish_followed_one_by_one():
    tagged, F = [20_000] * 3, [0.2, 0.5, 0.3, 0.4]
    table = follow_each_fish(tagged, F, 0.25, 0.6, np.random.default_rng(1))
    fit = tagging.fit_returns(tagged, table, reporting=0.75, tag_loss=0.2)
    assert (abs(fit.params - [*F, 0.25]) < 3 * fit.se).all()
    assert (fit.se < 0.02).all()
    rows = zip(table, tagged, fit.predict().to_numpy() / 20_000, strict=True)
    loglik = sum(
        stats.multinomial.logpmf([*k, n - k.sum()], n, [*p, 1 - p.sum()]) for k, n, p in rows
    )
    assert fit.loglik == pytest.approx(loglik)


def test_returns_simulator_and_standard_errors_agree():
    tables = [
        tagging.simulate_returns([500] * 4, 0.3, 0.2, reporting=0.7, seed=s) for s in range(60)
    ]
    fits = [tagging.fit_returns(500, table, reporting=0.7, constant_F=True) for table in tables]
    z = np.array([(fit.params - [0.3, 0.2]) / fit.se for fit in fits])
    assert (abs(z.mean(axis=0)) < 0.4).all()
    assert (abs(z.std(axis=0) - 1) < 0.3).all()


@pytest.fixture
def table():
    F = [0.2, 0.6, 0.3, 0.3]
    return tagging.simulate_returns([900, 700, 800], F, 0.3, first_year=2020, seed=1)


def test_returns_are_read_by_label(table):
    tagged = pd.Series({2022: 800, 2020: 900, 2021: 700})
    plain = tagging.fit_returns([900, 700, 800], table.to_numpy(), reporting=1)
    untidy = table.where(table > 0).iloc[::-1].rename(columns=str)
    fit = tagging.fit_returns(tagged, untidy, reporting=1)
    assert list(fit.params.index) == ["F_2020", "F_2021", "F_2022", "F_2023", "M"]
    np.testing.assert_allclose(fit.params, plain.params, rtol=1e-4)
    gap = tagging.fit_returns([900, 800], table.drop(2021), reporting=1)
    assert gap.params["F_2022"] == pytest.approx(0.3, abs=0.06)
    with pytest.warns(fd.FitWarning, match="scatter.*too narrow"):
        constant = tagging.fit_returns(tagged, untidy, reporting=1, constant_F=True)
    assert fd.compare(constant, fit).index[0] == fit.title


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(columns=2021), "years in a row"),
        (lambda t: t.iloc[:, :3].T, "before they were put out"),
        (lambda t: t.T, "row for each year of release"),
        (lambda t: t.mask(t == t.iloc[0, 2]), "year 2020 and return year 2022, is missing"),
        (lambda t: t.set_axis([1, 2, 3, 4], axis=1), "calendar years"),
        (lambda t: t * 5, "more tags than were put out"),
    ],
)
def test_bad_tables_are_explained(table, spoil, message):
    with pytest.raises(fd.InputError, match=message):
        tagging.fit_returns([900, 700, 800], spoil(table), reporting=1)


def test_returns_that_cannot_support_the_model(table):
    with pytest.warns(fd.FitWarning, match="fewer counts"):
        tagging.fit_returns(900, table.iloc[:1], reporting=1)
    with pytest.warns(fd.FitWarning, match="M at the edge"):
        tagging.fit_returns([900, 700, 800], table, reporting=0.45)


@settings(max_examples=15)
@given(cells=st.tuples(fish, fish, fish), spare=fish, constant_F=st.booleans())
def test_returns_are_possible(cells, spare, constant_F):
    returns = [cells[:2], [0, cells[2]]]
    options = {"reporting": 0.8, "constant_F": constant_F}
    possible(tagging.fit_returns, sum(cells) + spare + 1, returns, **options)


def test_telemetry_recovers_rates_with_misses_emigrants_and_uneven_searches():
    gaps = [0.05, 0.2, 0.1, 0.1, 0.3, 0.1, 0.15, 0.1]
    truth = {"F": 0.6, "M": 0.3, "E": 0.2, "relocation": 0.6}
    fates = tagging.simulate_telemetry(20_000, **truth, searches=8, interval=gaps, seed=1)
    fit = tagging.fit_telemetry(fates, gaps)
    assert (abs(fit.params - pd.Series(truth)) < 3 * fit.se).all()
    assert (fit.se < 0.02).all()
    assert fit.predict([0, 1, 50]).sum(axis=1).tolist() == pytest.approx([1, 1, 1])
    np.testing.assert_allclose(fit.searches["found"], fit.searches["expected"], rtol=0.03)


def test_perfect_searches_give_the_closed_form():
    fates = tagging.simulate_telemetry(400, F=0.6, M=0.3, seed=2)
    alive, dead = (fates == "alive").sum().to_numpy(), (fates[12] == "dead").sum()
    Z = -12 * np.log(alive[1:].sum() / alive[:-1].sum())
    M = Z * dead / (400 - alive[-1])
    fit = tagging.fit_telemetry(fates, 1 / 12)
    assert fit.params.to_dict() == pytest.approx({"F": Z - M, "M": M}, rel=1e-4)
    assert "perfect" in fit.notes[0]


def test_telemetry_takes_late_releases_blanks_and_other_time_units():
    fates = tagging.simulate_telemetry(200, 0.6, 0.3, relocation=0.7, seed=3)
    fit = tagging.fit_telemetry(fates, 1 / 12)
    late = np.hstack([np.full((200, 2), None), fates.replace({"missed": "", "dead": " Dead"})])
    with pytest.warns(fd.FitWarning, match="write a month as 1 / 12"):
        in_months = tagging.fit_telemetry(late, 1)
    np.testing.assert_allclose(in_months.params * [12, 12, 1], fit.params, rtol=1e-4)


@pytest.mark.parametrize(
    ("row", "interval", "message"),
    [
        (["alive", "dead", "alive"], 0.1, "fish 0 at search 2.*already 'dead'"),
        (["alive", "harvested", ""], 0.1, "'harvested'"),
        (["missed", "dead", ""], 0.1, "release"),
        (["alive", "alive", "dead"], 30, "30 / 365"),
        (["alive", "alive", "dead"], [0.1] * 3, "2 gaps"),
    ],
)
def test_bad_records_are_explained(row, interval, message):
    with pytest.raises(fd.InputError, match=message):
        tagging.fit_telemetry([row], interval)


@settings(max_examples=15)
@given(fish=st.integers(1, 30), F=st.floats(0, 9), M=st.floats(0, 9), searches=st.integers(1, 5))
def test_telemetry_is_possible(fish, F, M, searches):
    fates = tagging.simulate_telemetry(fish, F, M, relocation=0.7, searches=searches, seed=1)
    possible(tagging.fit_telemetry, fates, 1 / 12)


def test_every_verb_works(table):
    assert_every_verb_works(tagging.exploitation(600, 90))
    assert_every_verb_works(tagging.exploitation(600, 90, **COUNTS))
    assert_every_verb_works(tagging.fit_returns([900, 700, 800], table, reporting=1))
    fates = tagging.simulate_telemetry(200, 0.6, 0.3, relocation=0.7, seed=3)
    assert_every_verb_works(tagging.fit_telemetry(fates, 1 / 12))


def test_a_gap_in_the_records_is_not_taken_for_a_zero():
    table = tagging.simulate_returns([400, 0, 400, 400], [0.3] * 5, 0.2, seed=1).astype(float)
    options = {"reporting": 1, "constant_F": True}
    whole = tagging.fit_returns([400, 0, 400, 400], table, **options)
    table.loc[2] = np.nan  # no fish was released, so none came back
    assert tagging.fit_returns([400, 0, 400, 400], table, **options).params.equals(whole.params)
    table[5] = 0
    with held_warnings() as said:
        tagging.fit_returns([400, 0, 400, 400], table, **options)
    assert said[0].startswith("No tag came back in year 5")
    fates = tagging.simulate_telemetry(60, 0.5, 0.3, relocation=0.8, seed=1)
    assert not tagging.fit_telemetry(fates, 1 / 12).notes
    fates[6] = ""
    with held_warnings() as said:
        tagging.fit_telemetry(fates, 1 / 12)
    assert "search at 0.5 years" in said[0]


def test_explorers_start_at_the_users_own_study():
    study = tagging.exploitation(500, 60, tag_loss=0.5, double_tagged=100, reporting=0.8)
    u = 60 / 0.8 / (400 * 0.5 + 100 * 0.75)
    assert fd.explore.tag_corrections(study).numbers["u"] == pytest.approx(u)
    assert fd.explore.recapture_likelihood(3515, 1387, 136).numbers["Estimate"] == 35848


def test_any_rate_can_be_simulated_or_is_refused():
    assert tagging.simulate_returns([50, 50], [0, 1e40], 0).to_numpy().tolist() == [[0, 50]] * 2
    with pytest.raises(fd.InputError, match="too large"):
        tagging.simulate_returns([5], 1e308, 1e308)


def test_the_bias_explorer_has_chapmans_expectation():
    explorer = fd.explore.recapture_bias()
    assert explorer.numbers["Mean estimate"] == pytest.approx(2000, rel=0.01)  # it is unbiased
    explorer.controls["marks_lost"].value = 0.2
    assert explorer.numbers["Mean estimate"] == pytest.approx(2000 / 0.8, rel=0.01)
