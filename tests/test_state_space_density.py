"""The joint density against a plain transcription, and its derivatives against differences."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm

from fishdyn.estimation import jacobian
from fishdyn.state_space import fit, simulate
from fishdyn.state_space._likelihood import Layout, Logs, Model
from fishdyn.state_space._model import Stock

STOCK = Stock(
    0.6, 900.0, 700.0, 2.5, sigma_process=0.3, sigma_F=0.5, sigma_index=0.2, sigma_catch=0.45
)
YEARS = 7


@cache
def density_of_a_fit(follows):
    """The model is stated inside `fit`, so take it from there."""
    truth = {"F_MSY": 0.25, "MSY": 1000, "sigma_process": 0.1, "sigma_catch": 0.1}
    stock = simulate(F=0.2, years=10, seed=1, **truth)
    return fit(stock.catch, stock.index, index_follows=follows, fixed=truth)._model.density


def case(gears, follows):
    """Data with a zero, gaps and a prior, and years in which total F is at, near and far from r."""
    rng = np.random.default_rng(gears)
    log_catch = rng.normal(4, 0.5, (YEARS, gears))
    log_catch[[1, 4], 0] = np.nan
    log_index = np.where(np.arange(YEARS) == 3, np.nan, rng.normal(5.5, 0.3, YEARS))
    total_F = STOCK.r + np.array([0, 1e-7, 0.049, -0.051, -0.5, 3.0, 0.2])
    F = total_F[:, None] * rng.dirichlet(np.full(gears, 5), YEARS)
    states = np.column_stack([rng.normal(6.3, 0.4, YEARS), np.log(F)])
    data = Logs(log_catch, 1, log_index)
    return replace(density_of_a_fit(follows), data=data, r_prior=(0.4, 0.7)), states


pytestmark = [
    pytest.mark.parametrize("gears", [1, 3]),
    pytest.mark.parametrize("follows", ["prediction", "state"]),
]


def test_value_is_the_sum_of_the_papers_terms(gears, follows):
    density, states = case(gears, follows)
    B, F = np.exp(states[:, 0]), np.exp(states[:, 1:])
    r, K, B1, Q, process, walk, index, catch = STOCK
    p0 = 1 / (YEARS * gears - 1)  # one zero; the other gap is a missing catch
    total = norm.logpdf(np.log(r), np.log(0.4), 0.7) + p0 * norm.logpdf(0, 0, catch)
    for t in range(YEARS):
        expected, followed, mean = B1, B[0], B[0]
        if t:
            expected = solve_ivp(
                lambda _, b, fishing=F[t - 1].sum(): r * b * (1 - b / K) - fishing * b,  # noqa: B008
                (0, 1),
                [B[t - 1]],
                rtol=1e-11,
            ).y[0, -1]
            followed, mean = B[t] if follows == "state" else expected, (B[t] + B[t - 1]) / 2
            total += norm.logpdf(np.log(F[t] / F[t - 1]), 0, walk).sum()
        total += norm.logpdf(np.log(B[t] / expected), 0, process)
        total += np.nansum(norm.logpdf(density.data.of_index[t], np.log(followed / Q), index))
        total += (1 - p0) * np.nansum(
            norm.logpdf(density.data.catch[t], np.log(F[t] * mean), catch)
        )
    assert density(STOCK, states).value == pytest.approx(-total, abs=1e-5)


def test_gradient_matches_finite_differences(gears, follows):
    density, states = case(gears, follows)
    numeric = jacobian(lambda x: density(STOCK, x.reshape(states.shape)).value, states.ravel())
    np.testing.assert_allclose(density(STOCK, states).gradient.ravel(), numeric, atol=1e-6)


def test_hessian_matches_finite_differences_and_is_banded(gears, follows):
    density, states = case(gears, follows)
    numeric = jacobian(lambda x: density(STOCK, x.reshape(states.shape)).gradient, states.ravel())
    here, t = density(STOCK, states), np.arange(YEARS)
    dense = np.zeros(states.shape * 2)
    dense[t, :, t] = here.within
    dense[t[1:], :, t[:-1]] = here.between
    dense[t[:-1], :, t[1:]] = here.between.transpose(0, 2, 1)
    np.testing.assert_allclose(dense.reshape(numeric.shape), numeric, atol=1e-6)


@pytest.mark.parametrize("fixed", [{}, {"r": 0.6, "B1": 700.0, "sigma_F": 0.5}])
def test_several_trials_at_once_are_each_trial_alone(gears, follows, fixed):
    density, states = case(gears, follows)
    model, rng = Model(density, Layout("B1", True, ("F", "index"), fixed)), np.random.default_rng(1)
    centre = model.layout.vector(STOCK._asdict() | {"d": 1.3})
    parameters, states = (
        x[..., None] + rng.normal(0, 0.1, (*x.shape, 3)) for x in (centre, states)
    )
    together = model(parameters, states)
    for i in range(3):
        for part, alone in zip(together, model(parameters[:, i], states[..., i]), strict=True):
            np.testing.assert_allclose(part[..., i], alone, rtol=1e-10, atol=1e-10)
