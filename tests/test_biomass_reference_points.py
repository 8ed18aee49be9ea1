"""Confidence limits on the reference points of a fitted stock."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit
from scipy.special import expit, logit
from scipy.stats import t

import fishdyn as fd
from fishdyn.biomass import Exponential, Fox, PellaTomlinson, Pulses, Schaefer, fit, simulate

YEARS = np.arange(16)
CATCH = np.array([20, 35, 50, 55, 50, 40, 30, 15, 8, 5, 5, 8, 10, 15, 20, 20.0])
PULSES, CARP, NUMBERS = (
    Pulses(YEARS + 0.25, CATCH),
    Schaefer(0.3, 300),
    ["estimate", "se", "lower", "upper"],
)


def surveyed(seed=1, model=CARP, sigma=0.08):
    B = simulate(model, 300, YEARS + 0.5, PULSES, start=0).biomass
    return pd.Series(B * np.random.default_rng(seed).lognormal(0, sigma, B.size), YEARS + 0.5)


def one_pulse_points(r, K):
    """Schaefer growth and one pulse a year yield K F (e^r - 1 / (1 - F)) / (e^r - 1)."""
    return np.array(
        [K * np.tanh(r / 4), K / 2, 1 - np.exp(-r / 2), 1 - (0.9 * np.exp(r) + 0.1) ** -0.5]
    )


def test_one_pulse_agrees_with_nonlinear_regression_and_the_closed_form():
    def log_biomass(_, r, K):
        def grown(B, years):
            return K / (1 + (K / B - 1) * np.exp(-r * years))

        B, seen = K, []
        for catch in CATCH:
            seen.append(grown(grown(B, 0.25) - catch, 0.25))
            B = grown(seen[-1], 0.5)
        return np.log(seen)

    best, cov = curve_fit(log_biomass, YEARS, np.log(surveyed()), p0=[0.3, 300])
    points = one_pulse_points(*best)
    slopes = np.array([one_pulse_points(*(best + 1e-20j * h)).imag * 1e20 for h in np.eye(2)])
    se = np.sqrt(np.diag(slopes.T @ cov @ slopes))
    margin = se[:, None] * t.ppf([0.05, 0.95], 14) / points[:, None]
    amounts, F = points[:2, None], points[2:, None]
    limits = np.vstack([amounts * np.exp(margin[:2]), expit(logit(F) + margin[2:] / (1 - F))])

    table = fit(Schaefer, PULSES, surveyed()).reference_points({0.25: 1}, level=0.9)
    assert_allclose(table[NUMBERS], np.column_stack([points, se, limits]), rtol=1e-4)


@pytest.mark.parametrize("model", [CARP, Fox(0.3, 300), PellaTomlinson(0.3, 300, 1.3)])
def test_continuous_fishing_repeats_the_summary(model):
    result = fit(type(model), PULSES, surveyed(model=model, sigma=0.01))
    table = result.reference_points()
    assert_allclose(table[NUMBERS], result.summary().loc[table.index, NUMBERS], rtol=1e-3)


@pytest.mark.parametrize("measure", ["fraction", "instantaneous"])
def test_errors_under_mixed_fishing_match_the_bootstrap(measure):
    seasons = {0.2: 0.6, 0.8: 0.1, "continuous": 0.3}
    result = fit(Fox, PULSES, index=0.02 * surveyed(model=Fox(0.3, 300), sigma=0.03))
    table = result.reference_points(seasons, measure=measure)
    refits = [
        fd.biomass.reference_points(Fox(r, K), seasons, measure=measure)
        for r, K in result.bootstrap(150, seed=1).samples[["r", "K"]].to_numpy()
    ]
    spread = [np.std([getattr(points, name) for points in refits]) for name in table.index]
    assert_allclose(table["se"], spread, rtol=0.15)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_change_only_the_amounts(unit):
    seasons = {0.2: 0.86, 0.8: 0.14}
    table = fit(Schaefer, PULSES, surveyed()).reference_points(seasons)
    scaled = fit(Schaefer, Pulses(PULSES.times, unit * CATCH), unit * surveyed())
    expected = table[NUMBERS].mul([unit, unit, 1, 1], axis=0)
    assert_allclose(scaled.reference_points(seasons)[NUMBERS], expected, rtol=1e-4)


def test_a_fixed_rate_leaves_no_doubt_about_F():
    table = fit(Schaefer, PULSES, surveyed(), fixed={"r": 0.3}).reference_points({0.25: 1})
    assert_allclose(table.loc["F_MSY", ["lower", "upper"]].astype(float), 1 - np.exp(-0.15), 1e-6)
    assert table.loc["MSY", "lower"] < table.loc["MSY", "upper"]


@pytest.mark.filterwarnings("ignore:.*streaks")
def test_what_has_no_reference_points_says_why():
    with pytest.warns(fd.FitWarning):
        flat = fit(Schaefer, Pulses(YEARS, 10), index=pd.Series(1.0, YEARS))
    with pytest.raises(fd.InputError, match="must converge"):
        flat.reference_points({0.25: 1})
    with pytest.raises(fd.InputError, match="no carrying capacity"):
        fit(Exponential, PULSES, surveyed()).reference_points()
    with pytest.raises(fd.InputError, match=r"0\.95"):
        fit(Schaefer, PULSES, surveyed()).reference_points(level=95)
