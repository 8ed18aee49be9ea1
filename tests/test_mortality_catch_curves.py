"""Catch curves and the Chapman-Robson estimator."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishdyn as fd
from fishdyn.mortality import catch_curve, chapman_robson, suggest_ages
from tests.reference import peer_case

BASS = fd.datasets.load("apalachicola_bass")
AGE, COUNT = BASS["age"], BASS["count"]
STOCKS = ["brooktrout_tobin", "rockbass_cayuga"]
both = pytest.mark.parametrize("estimator", [catch_curve, chapman_robson])


@pytest.mark.filterwarnings("ignore:Gave no weight")
@pytest.mark.parametrize("suffix", ["", "_weighted"])
@pytest.mark.parametrize("stock", STOCKS)
def test_catch_curve_matches_FSA(stock, suffix):
    case, data = peer_case(f"catch_curve_{stock}{suffix}")
    ages, weighted = case["options"]["ages"], case["options"]["weighted"]
    fit = catch_curve(data["age"], data["count"], ages=(ages[0], ages[-1]), weighted=weighted)
    Z, se, low, high, _ = fit.summary().loc["Z"]
    found = {"Z": Z, "Z_se": se, "Z_lo": low, "Z_hi": high, "A": fit.params["A"]}
    assert found == pytest.approx(case["expected"], rel=case["suggested_rtol"])


@pytest.mark.parametrize("stock", STOCKS)
def test_chapman_robson_matches_FSA(stock):
    case, data = peer_case(f"chapman_robson_{stock}")
    ages = case["options"]["ages"]
    arguments = {"age": data["age"], "count": data["count"], "ages": (ages[0], ages[-1])}
    fit = chapman_robson(**arguments)
    hoenig, plain = (chapman_robson(**arguments, correction=c) for c in ("hoenig", None))
    found = {
        "S": fit.params["S"],
        "S_se": fit.se["S"],
        "Z": fit.params["Z"],
        "Z_se_smith": fit.se["Z"],
        "Z_se_hoenig": hoenig.se["Z"],
        "Z_uncorrected": plain.params["Z"],
        "Z_uncorrected_se": plain.se["Z"],
    }
    assert found == pytest.approx(case["expected"], rel=case["suggested_rtol"])


def test_catch_curve_is_ordinary_regression():
    fit = catch_curve(AGE, COUNT, ages=(2, 9))
    line = stats.linregress(AGE[2:10], np.log(COUNT[2:10]))
    assert fit.params[["Z", "intercept"]].tolist() == pytest.approx([-line.slope, line.intercept])
    assert fit.se[["Z", "intercept"]].tolist() == pytest.approx(
        [line.stderr, line.intercept_stderr]
    )
    assert fit.loglik == pytest.approx(
        stats.norm(0, np.std(fit.residuals)).logpdf(fit.residuals).sum()
    )
    limits = fit.confint()
    assert limits.loc["S"].tolist() == pytest.approx(np.exp(-limits.loc["Z"])[::-1].tolist())
    assert fit.bootstrap(999, seed=1).se["Z"] == pytest.approx(line.stderr, rel=0.1)


def test_the_bootstrap_allows_for_few_ages_once():
    age = np.arange(1, 7)
    logs = 7 - 0.5 * age + np.array([0.2, -0.3, 0.05, 0.25, -0.1, -0.15])
    t_width = 2 * stats.t.ppf(0.975, 4) * stats.linregress(age, logs).stderr
    limits = catch_curve(age, np.exp(logs), ages=(1, 6)).bootstrap(999, seed=1).confint()
    assert np.ptp(limits.loc["Z"]) == pytest.approx(t_width, rel=0.08)  # twice would add 22%


def test_weighted_covariance_matches_polyfit():
    age, logs = AGE[2:10], np.log(COUNT[2:10])
    weights = np.polyval(np.polyfit(age, logs, 1), age)
    _, cov = np.polyfit(age, logs, 1, w=np.sqrt(weights), cov=True)
    fit = catch_curve(AGE, COUNT, ages=(2, 9), weighted=True)
    names = ["Z", "intercept"]
    np.testing.assert_allclose(fit.cov.loc[names, names], cov * [[1, -1], [-1, 1]])


def test_year_classes_are_those_that_the_book_names():
    table = catch_curve(AGE, COUNT, ages=(2, 9)).year_classes(2000)
    assert table["strength"].idxmax() == 3
    assert set(table["residual"].nsmallest(2).index) == {7, 8}
    assert table.loc[3, "year_class"] == 1997
    np.testing.assert_allclose(table["strength"], table["count"] / table["expected"])


def test_suggested_ages_run_from_the_peak_and_are_reported():
    assert suggest_ages(AGE, COUNT) == (3, 8)
    fit = catch_curve(AGE, COUNT)
    assert fit.ages == (3, 8)
    assert "suggested" in fit.notes[0]
    assert suggest_ages([1, 2, 3, 4], [5000, 40, 3, 1]) == (1, 3)
    assert chapman_robson(AGE, COUNT).ages == (3, 11)
    with pytest.raises(fd.InputError, match="no descending limb"):
        suggest_ages([1, 2, 3], [1, 2, 3])


def test_only_the_catch_curve_takes_fractions():
    assert catch_curve([1, 2, 3], [0.2, 0.1, 0.05]).params["Z"] == pytest.approx(np.log(2))
    with pytest.raises(fd.InputError, match="needs counts"):
        chapman_robson([1, 2, 3], [0.2, 0.1, 0.05])
    with pytest.raises(fd.InputError, match="numbers of fish"):
        catch_curve([1, 2, 3], [0.2, 0.1, 0.05], weighted=True)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_zero_is_left_out_and_named(weighted):
    with pytest.warns(fd.FitWarning, match="Left out age 4"):
        fit = catch_curve([1, 2, 3, 4, 5], [100, 50, 25, 0, 6], weighted=weighted)
    assert fit.residuals.index.tolist() == [1, 2, 3, 5]
    assert any("age 4" in note for note in fit.notes)


def test_an_age_with_no_weight_is_named():
    with pytest.warns(fd.FitWarning, match="no weight to age 5"):
        assert catch_curve([1, 2, 3, 4, 5], [200, 40, 6, 1, 1], ages=(1, 5), weighted=True).n == 4


def test_a_missing_count_is_never_read_as_zero():
    age, count = [1, 2, 3, 4, 5], [100, 50, np.nan, 12, 7]
    with pytest.warns(fd.FitWarning, match="missing count"):
        assert catch_curve(age, count).n == 4
    with pytest.warns(fd.FitWarning), pytest.raises(fd.InputError, match="Write 0"):
        chapman_robson(age, count)


@both
@pytest.mark.parametrize(
    ("age", "count", "ages", "message"),
    [
        ([1, 2, 3], [[9, 8], [5, 4], [2, 1]], None, "Pick one.*pool"),
        ([1, 2, 1, 2], [9, 5, 8, 4], None, "repeats 1 and 2.*pool"),
        ([1, 2, 3], [9, 5], None, "same length"),
        ([1, 2, 3], [9, -5, 2], None, "count must be"),
        ([1, 2, 3], [0, 0, 0], None, "zero at every age"),
        ([1], [9], None, "only one value"),
        ([1, 2, 3], [9, 5, 2], (3, 1), "youngest and the oldest"),
        ([1, 2, 3], [9, 5, 2], [1, 2, 3], "youngest and the oldest"),
        ([1, 2, 3], [9, 5, 2], (3, 9), "Widen"),
        (pd.Series([1, 2, 3]), pd.Series([9, 5, 2], [1, 2, 3]), None, "different row labels"),
    ],
)
def test_bad_input_is_explained(estimator, age, count, ages, message):
    with pytest.raises(fd.InputError, match=message):
        estimator(age, count, ages=ages)


@both
@pytest.mark.parametrize("ages", [None, (1, 4)])
@pytest.mark.parametrize("count", [[5, 10, 20, 40], [7, 7, 7, 7]])
def test_a_catch_that_does_not_fall_is_not_converged(estimator, count, ages):
    with pytest.warns(fd.FitWarning, match="does not fall"):
        fit = estimator([1, 2, 3, 4], count, ages=ages)
    assert not fit.converged
    assert fit.params["Z"] >= 0
    assert "not converged" in fd.plot(fit).get_legend().get_texts()[-1].get_text()


def test_chapman_robson_needs_survivors_a_first_age_and_whole_years():
    with pytest.warns(fd.FitWarning, match="none is seen to survive"):
        assert not chapman_robson([1, 2, 3], [9, 0, 0]).converged
    with pytest.warns(fd.FitWarning, match="does not fall"):
        assert not chapman_robson(range(7), [5, 10, 20, 0, 0, 0, 0], ages=(0, 6)).converged
    with pytest.raises(fd.InputError, match="0 at age 1"):
        chapman_robson([1, 2, 3], [0, 9, 4], ages=(1, 3))
    with pytest.raises(fd.InputError, match="whole years"):
        chapman_robson([1, 1.5, 2], [9, 4, 1])


def test_chapman_robson_is_unbiased_and_its_interval_covers():
    rng, estimates, covered = np.random.default_rng(1), [], []
    for _ in range(300):
        count = np.bincount(rng.geometric(1 - np.exp(-0.6), 150) - 1)
        fit = chapman_robson(np.arange(count.size), count, ages=(0, 99))
        low, high = fit.confint().loc["Z"]
        estimates.append(fit.params["Z"])
        covered.append(low < 0.6 < high)
    assert np.mean(estimates) == pytest.approx(0.6, abs=3 * stats.sem(estimates))
    assert np.mean(covered) > 0.92


def test_a_tidy_sample_is_no_more_certain_than_its_size_allows():
    age, count = range(8), [128, 64, 32, 16, 8, 4, 2, 1]
    hoenig = chapman_robson(age, count, correction="hoenig")
    assert chapman_robson(age, count).se["Z"] == hoenig.se["Z"]
    fish = np.repeat(age, count) + 1
    assert hoenig.loglik == pytest.approx(stats.geom(hoenig.params["A"]).logpmf(fish).sum())


@both
def test_everything_that_a_fit_offers_works(estimator):
    fit = estimator(AGE, COUNT, ages=(3, 9))
    assert fit.predict([4, 5]) == pytest.approx(fit.predict(3) * fit.params["S"] ** np.r_[1, 2])
    for limits in (fit.confint(), fit.confint(method="profile"), fit.bootstrap(99, 1).confint()):
        assert ((limits["lower"] < fit.params) & (fit.params < limits["upper"])).all()
    assert fit.profile("Z").table["loglik"].max() == pytest.approx(fit.loglik)
    assert fd.plot(fit).lines[0].get_xdata().tolist() == list(range(3, 10))
    assert fd.plot(fit, kind="residuals").lines[-1].get_ydata().tolist() == list(fit.residuals)
    assert fd.compare(fit, estimator(AGE[::-1], COUNT, ages=(3, 9)))["delta_aic"].max() == 0
    with pytest.raises(fd.InputError, match=r"write 0\.95"):
        fit.confint(95)


def test_only_fits_of_the_same_data_are_compared():
    plain = catch_curve(AGE, COUNT, ages=(2, 9))
    assert len(fd.compare(plain, catch_curve(AGE, COUNT, ages=(2, 9), weighted=True))) == 2
    for other in (catch_curve(AGE, COUNT, ages=(3, 9)), chapman_robson(AGE, COUNT, ages=(2, 9))):
        with pytest.raises(fd.InputError, match="different data"):
            fd.compare(plain, other)


@settings(max_examples=10)
@given(unit=st.floats(1e-12, 1e12))
def test_the_unit_of_catch_changes_only_the_intercept(unit):
    fit, scaled = catch_curve(AGE, COUNT), catch_curve(AGE, COUNT * unit)
    pd.testing.assert_frame_equal(scaled.summary()[:3], fit.summary()[:3])


def test_ages_in_months_give_Z_per_month():
    fit, monthly = catch_curve(AGE, COUNT), catch_curve(12 * AGE, COUNT)
    assert 12 * monthly.confint().loc["Z"].to_numpy() == pytest.approx(fit.confint().loc["Z"])


@pytest.mark.filterwarnings("ignore:(Left out age|Gave no weight|The sample stops|The residuals)")
@settings(max_examples=40)
@given(
    peak=st.integers(30, 10**9),
    falls=st.lists(st.floats(0.3, 0.7), min_size=3, max_size=9),
    ages=st.sampled_from([None, (0, 1e5)]),
    method=st.sampled_from(["plain", "weighted", "Chapman-Robson"]),
)
def test_any_falling_catch_gives_a_possible_estimate(peak, falls, ages, method):
    count = np.round(peak * np.cumprod([1, *falls]))
    estimator = chapman_robson if method == "Chapman-Robson" else catch_curve
    options = {"weighted": True} if method == "weighted" else {}
    fit = estimator(np.arange(count.size), count, ages=ages, **options)
    assert fit.converged
    assert np.isfinite([*fit.params, *fit.residuals, *fit.predict(), fit.aic]).all()
    table = fit.summary().drop(columns="meaning").loc[["Z", "S", "A"]]
    assert (np.isfinite(table) & (table >= 0)).all(axis=None)
    assert (table.loc[["S", "A"], ["estimate", "lower", "upper"]] <= 1).all(axis=None)


@pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")
@both
@pytest.mark.parametrize("ages", [None, (0, 1e5)])
@pytest.mark.parametrize(
    ("age", "count"),
    [([0, 1], [1, 1]), ([0, 1, 2], [1, 0, 10**9]), ([0, 1, 2000, 1e5], [10**9, 1, 1, 3])],
)
def test_a_hopeless_sample_still_gives_possible_numbers(estimator, ages, age, count):
    fit = estimator(age, count, ages=ages)
    assert np.isfinite([*fit.params, *fit.residuals, *fit.predict(), fit.aic]).all()
    assert fit.params["Z"] >= 0
    assert 0 <= fit.params["S"] <= 1


SPARSE = np.array([39, 24, 15, 9, 5, 3, 2, 1, 1, 0, 1, 1])  # drawn with Z = 0.5


@pytest.mark.parametrize("unit", [1, 0.037, 1 / 101, 250])
def test_suggested_ages_leave_out_a_tail_of_single_fish_in_any_unit(unit):
    fit = catch_curve(range(1, 13), SPARSE * unit)
    low, high = fit.confint().loc["Z"]
    assert fit.ages == (1, 6)
    assert low < 0.5 < high
    assert len(fit.notes) == 1


def test_round_numbers_and_catch_rates_are_not_taken_for_a_sparse_tail():
    assert catch_curve(range(5), [500, 300, 200, 100, 50]).ages == (0, 4)
    assert catch_curve(range(5), [1.23, 0.71, 0.44, 0.25, 0.16]).ages == (0, 4)


def test_one_huge_year_class_does_not_cut_the_suggested_ages_short():
    assert suggest_ages(range(3, 12), [2200, 5, 150, 10, 35, 10, 10, 30, 5])[1] > 6


def test_a_chosen_sparse_tail_is_kept_with_a_note():
    fit = catch_curve(range(1, 13), SPARSE, ages=(1, 9))
    assert fit.params["Z"] == pytest.approx(-np.polyfit(range(9), np.log(SPARSE[:9]), 1)[0])
    assert "Fewer than 3 fish are expected at age 7, 8 and 9" in fit.notes[0]
    assert catch_curve(range(1, 13), SPARSE, ages=(1, 6)).notes == ()


def survey(rng, fish, Z, recruitment_sd=0.0):
    alive = np.exp(-Z * np.arange(25) + rng.normal(0, recruitment_sd, 25))
    return np.arange(25), rng.multinomial(fish, alive / alive.sum())


@pytest.mark.filterwarnings("ignore:Left out age")
def test_the_suggested_ages_give_an_interval_that_covers():
    rng = np.random.default_rng(1)
    fits = [catch_curve(*survey(rng, 100, 0.5)) for _ in range(150)]
    assert np.mean([abs(f.Z - 0.5) < stats.t.ppf(0.975, f.n - 2) * f.se["Z"] for f in fits]) > 0.9


def test_chapman_robsons_bootstrap_covers_when_year_classes_are_uneven():
    rng, covered = np.random.default_rng(1), []
    for _ in range(100):
        fit = chapman_robson(*survey(rng, 300, 0.5, recruitment_sd=0.5), ages=(0, 24))
        low, high = fit.bootstrap(99, rng).confint().loc["Z"]
        covered.append(low < 0.5 < high)
    assert np.mean(covered) >= 0.88  # 0.94 less two and a half standard errors


def test_chapman_robson_says_when_its_limits_or_its_oldest_age_are_in_doubt():
    assert "too narrow" in chapman_robson(AGE, COUNT, ages=(3, 11), correction=None).notes[0]
    uneven = chapman_robson(AGE, COUNT, ages=(3, 11))
    widths = [np.ptp(uneven.confint(method=m).loc["S"]) for m in ("t", "normal", "wald")]
    assert widths[0] > widths[1] == widths[2] > 8 * uneven.se["S"]
    with pytest.warns(fd.FitWarning, match="stops at age 4.*plus group"):
        chapman_robson([1, 2, 3, 4], [400, 240, 150, 90])


def test_empty_ages_after_the_oldest_fish_change_nothing():
    padded = chapman_robson(range(3, 40), np.pad(COUNT[3:], (0, 28)))
    pd.testing.assert_frame_equal(padded.table, chapman_robson(AGE, COUNT).table)


@pytest.mark.parametrize("function", [catch_curve, chapman_robson, suggest_ages])
@pytest.mark.parametrize("lengths", [range(210, 281, 10), range(21, 29), range(25, 61, 5)])
def test_lengths_given_as_ages_are_queried(function, lengths):
    count = [3, 9, 25, 40, 28, 15, 7, 2] if lengths.step != 5 else [9, 90, 30, 8, 2, 1, 0, 0]
    with pytest.warns(fd.FitWarning, match="look like lengths"):
        function(lengths, count)


@both
def test_a_rockfish_is_no_mistake(estimator):
    age = np.arange(20, 121)
    fit = estimator(age, np.round(400 * np.exp(-0.05 * (age - 20))))
    assert pytest.approx(0.05, rel=0.04) == fit.Z


def test_chapman_robson_reads_a_skipped_age_as_an_age_with_no_fish():
    listed = chapman_robson([1, 2, 3, 4, 5], [100, 50, 25, 0, 6])
    skipped = chapman_robson([1, 2, 3, 5], [100, 50, 25, 6])
    assert skipped.se.tolist() == pytest.approx(listed.se.tolist())


@pytest.mark.parametrize(("stray", "last"), [(8, 8), (9, 5), (33, 5)])
def test_suggested_ages_stop_before_three_empty_ages(stray, last):
    count = pd.Series([200, 100, 50, 25, 12, 30], index=[1, 2, 3, 4, 5, stray])
    for listed in (count, count.reindex(range(1, 40), fill_value=0)):
        assert fd.mortality.suggest_ages(listed.index, listed) == (1, last)
