"""Likelihoods shared by the models, and a search for their peak."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import chdtrc, gammaln, xlog1py, xlogy

from .._checks import FISH, SOME_FISH, Floats, listed, number
from .._errors import InputError, warn
from ._solution import Parameter, Values, WorkingScale

_IMPOSSIBLE = 1e30  # finite, so that differences of it stay finite


def normal_nll(residuals: ArrayLike, sd: ArrayLike) -> Floats:
    """The negative log density of each residual under a normal distribution."""
    return np.log(sd) + (np.log(2 * np.pi) + np.square(np.divide(residuals, sd))) / 2


def least_squares_nll(rss: float, n: int) -> float:
    """The summed `normal_nll` of `n` residuals, with the SD at its best value, sqrt(rss / n)."""
    sd = np.sqrt(max(rss / n, 1e-300))
    return float(n * normal_nll(sd, sd))


def guarded(function: Callable[[Floats], float]) -> Callable[[Floats], float]:
    """Make impossible parameter values score badly, so that a search turns back from them."""

    def score(x: Floats) -> float:
        try:
            with np.errstate(all="ignore"):
                value = float(function(x))
        except (InputError, ArithmeticError):
            return _IMPOSSIBLE
        return value if abs(value) < _IMPOSSIBLE else _IMPOSSIBLE

    return score


def descend(function: Callable[[Floats], float], start: Floats, flat: float = 1e-6) -> Floats:
    """The minimum of a `guarded`, well-scaled function near `start`: its slope is below `flat`."""
    with np.errstate(all="ignore"):
        best = minimize(function, start, method="BFGS", jac="3-point", options={"gtol": flat})
        if best.fun >= _IMPOSSIBLE or not np.abs(best.jac).max() < 1e-3:
            simplex = best.x + np.vstack([np.zeros(start.size), 0.5 * np.eye(start.size)])
            options = {"xatol": 1e-7, "fatol": 1e-10, "initial_simplex": simplex}
            best = minimize(function, best.x, method="Nelder-Mead", options=options)
    return np.asarray(best.x)


@dataclass(frozen=True)
class Peak:
    """Where a likelihood is highest. The fields are those of a `Solution`."""

    estimates: dict[str, float]
    loglik: float
    cov: Floats | None
    problem: str | None


def maximize_likelihood(
    nll: Callable[[Values], float], parameters: Mapping[str, Parameter], starts: Iterable[Values]
) -> Peak:
    """Search from each start, which names the free parameters, and keep the best."""
    starts = list(starts)
    scale = WorkingScale(parameters, starts[0])
    objective = guarded(lambda z: nll(scale.values(z)))
    best = min((descend(objective, scale.vector(start)) for start in starts), key=objective)
    estimates, lowest = scale.values(best), objective(best)
    cov = invert_information(hessian(objective, best))
    # An estimate on a bound loses nothing by moving closer to it.
    stuck = [
        name
        for (name, parameter), step in zip(scale.parameters.items(), np.eye(best.size), strict=True)
        if parameter.lower > -np.inf
        and min(objective(best + 3 * step), objective(best - 3 * step)) < lowest + 1e-4
    ]
    problem = None
    if stuck:
        problem = f"The likelihood is highest with {listed(stuck)} at the edge of what is possible."
    return Peak(
        estimates, -lowest, None if cov is None else scale.natural_cov(estimates, cov), problem
    )


def jacobian(function: Callable[[Floats], ArrayLike], x: Floats, step: ArrayLike = 1e-5) -> Floats:
    """First derivatives, with one column for each element of `x`."""
    shifts = np.diag(np.broadcast_to(step, x.shape))
    return np.stack(
        [np.subtract(function(x + h), function(x - h)) / (2 * h.sum()) for h in shifts], axis=-1
    )


def hessian(function: Callable[[Floats], float], x: Floats, step: float = 1e-3) -> Floats:
    """Second derivatives of a function of well-scaled arguments."""
    shifts, centre = step * np.eye(x.size), function(x)

    def bend(h: Floats) -> float:
        return (function(x + h) - 2 * centre + function(x - h)) / step**2

    result = np.diag([bend(h) for h in shifts])
    for i, j in zip(*np.triu_indices(x.size, 1), strict=True):
        both = bend(shifts[i] + shifts[j])
        result[i, j] = result[j, i] = (both - result[i, i] - result[j, j]) / 2
    return result


def invert_information(information: Floats) -> Floats | None:
    """The inverse of a curvature matrix, or None when some direction is flat or downhill."""
    diagonal = np.diag(information)
    if not (np.isfinite(information).all() and (diagonal > 0).all()):
        return None
    scale = np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
    if np.linalg.eigvalsh(information / scale)[0] < 1e-13:
        return None
    return np.linalg.inv(information / scale) / scale


def part_of(whole_name: str, whole: Any, part_name: str, part: Any) -> tuple[float, float]:
    """Check a count of fish, and the count of some among them."""
    whole, part = number(whole_name, whole, SOME_FISH), number(part_name, part, FISH)
    if part > whole:
        raise InputError(
            f"{part_name} is {part:.0f} but {whole_name} is only {whole:.0f}, and the one is part "
            "of the other. Check the counts and their order, and count each fish once."
        )
    return whole, part


def log_choose(n: ArrayLike, k: ArrayLike) -> Floats:
    """The log of the number of ways to pick `k` things from `n`, which need not be whole."""
    k = np.asarray(k, dtype=float)
    rest = n - k + 1
    # Two huge log factorials lose their difference to rounding; Stirling's series keeps it.
    series = (rest - 0.5) * np.log1p(k / rest) + k * (np.log(rest + k) - 1)
    series = series - k / (rest + k) / rest / 12
    return np.where(rest > 1e3, series, gammaln(rest + k) - gammaln(rest)) - gammaln(k + 1)


def binomial_kernel(k: ArrayLike, n: ArrayLike, p: ArrayLike) -> Floats:
    """The part of `binomial_loglik` that depends on `p`."""
    return xlogy(k, p) + xlog1py(np.subtract(n, k), np.negative(p))


def binomial_loglik(k: ArrayLike, n: ArrayLike, p: ArrayLike) -> Floats:
    """The log of the chance of `k` successes in `n` tries, each with chance `p`."""
    return log_choose(n, k) + binomial_kernel(k, n, p)


def warn_of_misfit(counts: Floats, expected: Floats, fitted: int, advice: str) -> list[str]:
    """Warn when counts fail Pearson's test at 1%, with `fitted` degrees of freedom used up."""
    common = expected >= 3  # the test does not hold for rarer counts
    misfit, df = np.sum((counts - expected)[common] ** 2 / expected[common]), common.sum() - fitted
    if df < 1 or misfit < 1.5 * df or chdtrc(df, misfit) > 0.01:
        return []
    return [
        warn(
            f"The counts scatter {np.sqrt(misfit / df):.1f} times as far from the model as chance "
            f"would put them, so the confidence limits are too narrow. {advice}"
        )
    ]
