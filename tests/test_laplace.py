"""The Laplace approximation on a linear model, where a Kalman filter gives the exact answer."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, norm, poisson

from fishdyn.estimation._likelihood import hessian, jacobian
from fishdyn.state_space._laplace import Expansion, NoModeError, Optimum, find_mode, maximize

TIMES = 40
MIX = np.array([[0.7, 0.3, 0.0], [-0.2, 0.8, 0.1], [0.1, -0.3, 0.5]])  # not symmetric
SEEN = np.array([[1.0, 0.0, 0.5], [0.0, 1.0, -1.0]])
TRUTH = np.array([np.log(0.5), np.log(0.4), 0.3])  # ln process SD, ln observation SD, drift
START = np.zeros((TIMES, 3))


def observations():
    rng, x, rows = np.random.default_rng(1), np.zeros(3), []
    for _ in range(TIMES):
        x = MIX @ x + TRUTH[2] + rng.normal(0, 0.5, 3)
        rows.append(SEEN @ x + rng.normal(0, 0.4, 2))
    return np.array(rows)


Y = observations()


def joint(parameters, x):
    if parameters.ndim == 2:
        trials = map(joint, parameters.T, np.moveaxis(x, -1, 0))
        return Expansion(*(np.stack(part, axis=-1) for part in zip(*trials, strict=True)))
    q, s, drift = *np.exp(parameters[:2]), parameters[2]
    moves = x - np.vstack([np.zeros(3), x[:-1] @ MIX.T]) - drift
    errors = x @ SEEN.T - Y
    value = sum(
        e.size * np.log(2 * np.pi * sd**2) / 2 + (e**2).sum() / (2 * sd**2)
        for e, sd in [(moves, q), (errors, s)]
    )
    gradient = moves / q**2 + errors @ SEEN / s**2
    gradient[:-1] -= moves[1:] @ MIX / q**2
    within = np.tile(np.eye(3) / q**2 + SEEN.T @ SEEN / s**2, (TIMES, 1, 1))
    within[:-1] += MIX.T @ MIX / q**2
    return Expansion(value, gradient, within, np.tile(-MIX / q**2, (TIMES - 1, 1, 1)))


def kalman(parameters):
    """The filter's negative log-likelihood, and the smoother's means and covariances."""
    q, s, drift = *np.exp(parameters[:2]), parameters[2]
    x, P, nll, steps = np.zeros(3), np.zeros((3, 3)), 0.0, []
    for y in Y:
        ahead, P_ahead = MIX @ x + drift, MIX @ P @ MIX.T + q**2 * np.eye(3)
        S = SEEN @ P_ahead @ SEEN.T + s**2 * np.eye(2)
        nll -= multivariate_normal.logpdf(y, SEEN @ ahead, S)
        gain = P_ahead @ SEEN.T @ np.linalg.inv(S)
        x, P = ahead + gain @ (y - SEEN @ ahead), P_ahead - gain @ S @ gain.T
        steps.append((ahead, P_ahead, x, P))
    means, covs = [x], [P]
    for (_, _, x, P), (ahead, P_ahead, _, _) in zip(steps[-2::-1], steps[:0:-1], strict=True):
        back = P @ MIX.T @ np.linalg.inv(P_ahead)
        means.append(x + back @ (means[-1] - ahead))
        covs.append(P + back @ (covs[-1] - P_ahead) @ back.T)
    return nll, np.array(means[::-1]), np.array(covs[::-1])


@pytest.mark.parametrize("parameters", [TRUTH, np.array([0.5, -2.0, -1.0])])
def test_likelihood_states_and_covariances_are_the_kalman_smoothers(parameters):
    mode, (nll, means, covs) = find_mode(joint, parameters, START), kalman(parameters)
    assert mode.nll == pytest.approx(nll, abs=1e-9)
    np.testing.assert_allclose(mode.states, means, atol=1e-9)
    np.testing.assert_allclose(mode.state_cov(), covs, atol=1e-10)


@pytest.mark.parametrize("at_once", [1, 2, 3])
def test_gradient_and_sensitivity_are_the_kalman_filters(at_once, monkeypatch):
    monkeypatch.setattr("fishdyn.state_space._laplace._BLOCK", at_once * TIMES * MIX.size)
    here = Optimum.near(joint, TRUTH, START)
    np.testing.assert_allclose(here.gradient, jacobian(lambda p: kalman(p)[0], TRUTH), atol=1e-6)
    np.testing.assert_allclose(here.sensitivity, jacobian(lambda p: kalman(p)[1], TRUTH), atol=1e-5)


def test_estimates_and_their_covariance_are_the_kalman_filters():
    best = maximize(joint, np.zeros(3), START, np.tile([-5.0, 5.0], (3, 1)))
    exact = minimize(lambda p: kalman(p)[0], TRUTH).x
    cov = np.linalg.inv(hessian(lambda p: kalman(p)[0], exact, 1e-4))
    np.testing.assert_allclose(best.mode.parameters, exact, atol=1e-5)
    np.testing.assert_allclose(best.cov, cov, rtol=2e-3, atol=1e-6)
    slopes = jacobian(lambda p: kalman(p)[1], exact)
    widened = kalman(exact)[2] + np.einsum("tip,pq,tjq->tij", slopes, cov, slopes)
    np.testing.assert_allclose(best.state_cov(), widened, atol=1e-5)


def test_a_peak_beyond_the_bounds_has_no_covariance():
    bounds = np.array([[0.0, 5.0], [-5.0, 5.0], [-5.0, 5.0]])
    best = maximize(joint, np.ones(3), START, bounds)
    assert best.cov is None
    assert best.mode.parameters[0] == 0


def test_error_shrinks_as_a_count_grows():
    def error(count):
        def poisson_joint(parameters, x):
            mean = count * np.exp(x)
            value = -norm.logpdf(x) - poisson.logpmf(count, mean)
            return Expansion(value.item(), x + mean - count, 1 + mean[None], np.empty((0, 1, 1)))

        exact = quad(lambda x: norm.pdf(x) * poisson.pmf(count, count * np.exp(x)), -8, 5)[0]
        return abs(find_mode(poisson_joint, np.empty(0), np.full((1, 1), 4.0)).nll + np.log(exact))

    assert error(200) < error(20) < 0.005


def test_a_density_with_no_peak_is_refused():
    def downhill(parameters, x):
        return Expansion(-(x**2).sum(), -2 * x, np.full((2, 1, 1), -2.0), np.zeros((1, 1, 1)))

    with pytest.raises(NoModeError):
        find_mode(downhill, np.empty(0), np.ones((2, 1)))
