"""`Fit` on problems that have closed forms."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.signal import detrend, lfilter

import fishdyn as fd
from fishdyn._errors import held_warnings
from fishdyn.estimation import (
    CurveFit,
    Parameter,
    Peak,
    Points,
    solve_curve,
    straight_line,
    warn_of_streaks,
)

X = np.arange(1.0, 41)
Y = 5 + 0.5 * X + np.random.default_rng(1).normal(size=X.size)
PEER = stats.linregress(X, Y)


def line(y=Y, lognormal=False, **fields):
    def refit(rows):
        return dict(zip("ab", straight_line(X[rows], y[rows]), strict=True))

    return CurveFit(
        *solve_curve(
            title="Line",
            curve=lambda x, a, b: a + b * np.asarray(x),
            x=X,
            y=y,
            estimates=refit(np.arange(X.size)),
            parameters={name: Parameter() for name in ["a", "b", "at_10"]},
            derive=lambda v: {"at_10": v["a"] + 10 * v["b"]},
            refit=refit,
            lognormal=lognormal,
            labels=pd.Index(X),
            points=Points(X, y, "x", "y"),
            **fields,
        )
    )


def test_estimates_errors_and_likelihood_match_regression():
    fit = line()
    assert fit.params[["a", "b"]].tolist() == pytest.approx([PEER.intercept, PEER.slope])
    assert fit.se[["a", "b"]].tolist() == pytest.approx([PEER.intercept_stderr, PEER.stderr])
    assert fit.confint(0.9).loc["b"].tolist() == pytest.approx(
        stats.t.interval(0.9, 38, PEER.slope, PEER.stderr)
    )
    residuals = Y - PEER.intercept - PEER.slope * X
    loglik = stats.norm.logpdf(residuals, scale=residuals.std()).sum()
    assert (fit.loglik, fit.aic) == pytest.approx((loglik, 6 - 2 * loglik))
    assert fit.residuals.to_numpy() == pytest.approx(residuals)


@pytest.mark.parametrize("unit", [1e-20, 1e12, 1e20])
def test_errors_of_unbounded_parameters_follow_the_units(unit):
    expected = [PEER.intercept_stderr, PEER.stderr]
    assert (line(Y * unit).se[["a", "b"]] / unit).tolist() == pytest.approx(expected)


def test_rounding_error_is_not_taken_for_scatter():
    age = np.arange(1, 8)
    fit = fd.growth.fit_von_bertalanffy(age, fd.growth.von_bertalanffy(age, 300, 0.3, 0))
    assert fit.converged
    assert fit.confint(method="profile").loc["Linf"].tolist() == pytest.approx([300, 300])
    with pytest.raises(fd.InputError, match="fits exactly"):
        fit.profile("Linf")


def test_a_wrong_name_is_told_the_right_ones():
    for values in (line().params, line().se):
        with pytest.raises(KeyError) as caught:
            values["B"]
        assert caught.value.__notes__ == ["This fit has 'a', 'b' and 'at_10'."]


def test_a_derived_quantity_gets_the_error_of_a_fitted_mean():
    assert line().se["at_10"] == pytest.approx(stats.linregress(X - 10, Y).intercept_stderr)


@pytest.mark.parametrize("name", ["b", "at_10"])
def test_profile_limits_match_the_closed_form(name):
    fit = line()
    t = stats.t.ppf(0.975, 38)  # for a linear model the F test's limits are the t limits
    expected = fit.params[name] + np.array([-t, t]) * fit.se[name]
    assert fit.profile(name).confint() == pytest.approx(tuple(expected), rel=1e-5)
    assert fit.profile(name).table["loglik"].max() == pytest.approx(fit.loglik)


def test_profile_limits_are_found_once_and_their_warning_is_given_each_time(monkeypatch):
    fit, tables = fd.abundance.zippin([5, 3]), []
    for _ in range(2):
        with pytest.warns(fd.FitWarning, match="no (upper|lower) limit"):
            tables.append(fit.confint())
        monkeypatch.setattr(fit, "profile", None)
    assert tables[0].equals(tables[1])
    assert tables[0].loc["N0", "upper"] == np.inf


def test_bootstrap_is_seeded_and_near_the_sandwich_error():
    fit = line()
    boot = fit.bootstrap(2000, seed=1)
    centred = X - X.mean()
    sandwich = np.sqrt(np.sum((centred * fit.residuals.to_numpy()) ** 2)) / np.sum(centred**2)
    assert boot.se["b"] == pytest.approx(sandwich, rel=0.1)
    assert boot.samples.equals(fit.bootstrap(2000, seed=1).samples)


def test_failed_refits_are_counted():
    fit = line(replicates=lambda n, rng: np.where(np.arange(n)[:, None] < 3, np.nan, [5, 0.5]))
    with pytest.warns(fd.FitWarning, match="3 of 10"):
        assert fit.bootstrap(10).failed == 3


def test_a_fit_that_has_not_converged_claims_nothing():
    with pytest.warns(fd.FitWarning, match="Not converged. No contrast"):
        fit = line(problem="No contrast.")
    assert not fit.converged
    assert np.isinf(fit.se).all()
    assert np.isinf(fit.confint()).all(axis=None)
    for call in (fit.bootstrap, lambda: fit.profile("a"), lambda: fd.compare(fit, line())):
        with pytest.raises(fd.InputError, match="converge"):
            call()


def test_compare_puts_log_fits_on_the_scale_of_the_data():
    fit = line(lognormal=True)
    table = fd.compare(additive=line(), lognormal=fit)
    density = stats.lognorm.logpdf(Y, np.sqrt(fit.rss / 40), scale=fit.predict()).sum()
    assert table.loc["lognormal", "loglik"] == pytest.approx(density)
    assert table["weight"].sum() == pytest.approx(1)


def test_compare_refuses_different_data():
    with pytest.raises(fd.InputError, match="different data"):
        fd.compare(line(), line(Y + 1))


@pytest.mark.filterwarnings("ignore:The counts scatter")
def test_compare_allows_another_row_order_but_not_another_pairing():
    S, R = np.array([20, 50, 100, 150, 250]), np.array([85, 140, 200, 160, 105])
    fit = fd.recruitment.fit_ricker(S, R)
    table = fd.compare(fit, fd.recruitment.fit_ricker(S[::-1], R[::-1]))
    assert table["weight"].tolist() == pytest.approx([0.5, 0.5])
    for first, second in [
        (fit, fd.recruitment.fit_ricker(S, R[::-1])),
        (fd.abundance.zippin([80, 40, 20]), fd.abundance.zippin([80, 20, 40])),
    ]:
        with pytest.raises(fd.InputError, match="different data"):
            fd.compare(first, second)


def test_compare_ranks_different_predictors_of_the_same_observations():
    catch = [200, 165, 125, 104]
    assert (
        len(fd.compare(fd.abundance.leslie(catch), fd.abundance.delury(catch, midpoint=True))) == 2
    )


def test_compare_has_advice_for_different_likelihoods_of_one_study():
    with pytest.raises(fd.InputError, match="estimates and intervals side by side"):
        fd.compare(fd.abundance.model_mt(50, 40, 8), fd.abundance.hypergeometric(50, 40, 8))


def test_maximum_likelihood_of_a_binomial():
    def peak(k):
        def nll(v):
            return -stats.binom.logpmf(k, 50, v["p"])

        return Peak(nll, {"p": Parameter("", 0, 1)}, {"p": 0.5})

    assert peak(10).estimates["p"] == pytest.approx(0.2, rel=1e-5)
    assert peak(10).cov[0, 0] == pytest.approx(0.2 * 0.8 / 50, rel=1e-4)
    assert peak(10).problem is None
    assert "edge" in peak(0).problem


def test_bounded_intervals_stay_possible():
    low, high = Parameter("", 0, 1).interval(0.05, 0.2)
    step = 0.2 / (0.05 * 0.95)
    assert low == pytest.approx(brentq(lambda p: np.log(p / (1 - p) * 19) + step, 1e-9, 0.5))
    assert high < 1
    assert Parameter("", 0, symmetric=True).interval(1, 2) == (0, 3)


def test_a_wald_interval_without_an_upper_limit_says_so():
    barely_bent = fd.recruitment.fit_ricker([1, 1, 78], [66, 1e-5, 2])
    with pytest.warns(fd.FitWarning, match="95% interval has no upper limit for b"):
        assert barely_bent.confint().loc["b", "upper"] == np.inf


def test_everything_can_be_plotted():
    fit = line()
    assert fd.plot(fit).lines[-1].get_ydata()[0] == pytest.approx(PEER.intercept + PEER.slope)
    assert fd.plot(fit, kind="residuals").get_ylabel() == "Residual"
    assert fd.plot(fit.profile("b")).get_xlabel() == "b"
    assert sum(p.get_height() for p in fd.plot(fit.bootstrap(20, seed=1)).patches) == 20
    with pytest.raises(fd.InputError, match="DataFrame"):
        fd.plot(fit.summary())


def test_the_bootstrap_of_an_exact_fit_can_be_plotted():
    boot = line(0.1 + 0.3 * X).bootstrap(12, seed=1)
    assert sum(bar.get_height() for bar in fd.plot(boot, name="b").patches) == 12


def test_a_wrong_option_is_named_and_leaves_no_figure():
    model = fd.biomass.Schaefer(r=0.3, K=300)
    for result in (line(), line().profile("b"), model):
        with pytest.raises(fd.InputError, match="no option 'colour'"):
            fd.plot(result, colour="red")
    with pytest.raises(fd.InputError, match="kind must be"):
        fd.plot(line(), kind="pie")
    assert not plt.get_fignums()
    assert fd.plot(model, color="red").lines[0].get_color() == "red"


def test_bootstrap_limits_allow_for_a_small_sample():
    """With normal replicates at the maximum-likelihood SD, they are the t limits."""
    se = np.array([PEER.intercept_stderr, PEER.stderr]) * np.sqrt(38 / 40)
    z = stats.norm.ppf(np.linspace(0, 1, 20_003)[1:-1, None])
    fit = line(replicates=lambda n, rng: [PEER.intercept, PEER.slope] + se * z)
    low, high = fit.bootstrap(20_001).confint().loc["b"]
    assert (high - low) / 2 == pytest.approx(stats.t.ppf(0.975, 38) * PEER.stderr, rel=1e-3)


@pytest.mark.parametrize(("correlation", "least", "most"), [(0, 0, 0.04), (0.7, 0.8, 1)])
def test_streaks_are_noticed_and_independent_years_are_not(correlation, least, most):
    errors = lfilter([1], [1, -correlation], np.random.default_rng(2).normal(size=(400, 30)))
    with held_warnings() as said:
        for residuals in detrend(errors):
            warn_of_streaks(residuals, fitted=2)
    assert least <= len(said) / 400 <= most


def test_a_fit_has_a_table_and_its_estimates_by_name():
    fit = line()
    assert fit.b == fit["b"] == fit.table.loc["b", "estimate"] == pytest.approx(PEER.slope)
    assert "b" in fit
    assert "B" not in fit
    assert fit["aic"] == fit.aic
    with pytest.raises(fd.InputError, match="'at_10'"):
        fit["B"]
    with pytest.raises(AttributeError):
        _ = fit.B
