"""Least squares for a curve through points: everything but the search itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import Floats
from .._errors import warn
from ._bootstrap import one_at_a_time
from ._fit import Fit
from ._likelihood import least_squares_nll
from ._solution import Parameter, Solution, Values


class CurveFit(Fit):
    """A `Fit` made by least squares.

    Attributes
    ----------
    rss : float
        The sum of squared residuals, weighted if the fit was.
    sigma : float
        The residual standard deviation, sqrt(rss / degrees of freedom).
    """

    def __init__(self, solution: Solution, rss: float) -> None:
        super().__init__(solution)
        self.rss = rss
        self.sigma = float(np.sqrt(rss / solution.df)) if solution.df else np.inf


def solve_curve(
    *,
    curve: Callable[..., Floats],
    x: Floats,
    y: Floats,
    estimates: Values,
    parameters: Mapping[str, Parameter],
    lognormal: bool,
    labels: pd.Index,
    refit: Callable[[NDArray[np.int64]], Values | None] | None = None,
    weights: Floats | None = None,
    **fields: Any,
) -> tuple[Solution, float]:
    """Complete a least-squares answer, giving the arguments of `CurveFit`.

    ``curve(x, **estimates)`` is the model, written so that it takes complex parameters too.
    ``refit(rows)`` fits it again to those rows, for the bootstrap; a model with a faster way
    gives ``replicates`` instead. `weights` are inverse variances, above zero. `fields` go to
    `Solution` and replace what is worked out here.
    """
    n, df = y.size, y.size - len(estimates)
    root_weights = np.ones(n) if weights is None else np.sqrt(weights)

    def residuals(values: Values) -> Floats:
        fitted = curve(x, **values)
        return np.log(y / fitted) if lognormal else y - fitted

    def rss(values: Values) -> float:
        return float(np.sum((root_weights * residuals(values)) ** 2))

    def nll(values: Values) -> float:
        return least_squares_nll(rss(values), n) - float(np.log(root_weights).sum())

    cov = None
    if df < 1 and not fields.get("problem"):
        fields["problem"] = (
            f"With {n} observations for {len(estimates)} parameters the curve passes through "
            "every point, and nothing is left to measure the error. Add more data."
        )
    if not fields.get("problem"):
        per_unit = root_weights / curve(x, **estimates) if lognormal else root_weights
        sigma = np.sqrt(rss(estimates) / df)
        if sigma < 1e-8 * np.mean(np.abs(per_unit * y)):  # what is left is rounding, not scatter
            sigma = 0.0
        cov = _covariance(curve, x, estimates, per_unit, sigma)
    if refit is not None:
        fields.setdefault(
            "replicates", one_at_a_time(lambda rng: refit(rng.integers(n, size=n)), estimates)
        )
    worked_out: dict[str, Any] = {
        "cov": cov,
        "loglik": -nll(estimates),
        "log_jacobian": -float(np.log(y).sum()) if lognormal else 0.0,
        "extra_parameters": 1,
        "n": n,
        "df": max(df, 0),
        "data": (y,),
        "nll": nll,
        "predict": lambda new: curve(x if new is None else new, **estimates),
        "residuals": pd.Series(residuals(estimates), index=labels, name="residual"),
    }
    solution = Solution(parameters=parameters, estimates=estimates, **worked_out | fields)
    return solution, rss(estimates)


@np.errstate(all="ignore")
def _covariance(
    curve: Callable[..., Floats], x: Floats, estimates: Values, per_unit: Floats, sigma: float
) -> Floats | None:
    """sigma² (J'J)⁻¹, where a unit change in the curve moves each residual by `per_unit`.

    Parameters such as Linf and k can be so correlated that finite differences, or forming J'J,
    would lose every digit. A step along the imaginary axis gives J exactly, in any units.
    """
    slopes = np.empty((per_unit.size, len(estimates)))
    for column, (name, value) in enumerate(estimates.items()):
        step = 1e-30 * (abs(value) or 1e-50)
        slopes[:, column] = curve(x, **{**estimates, name: value + 1j * step}).imag / step
    slopes *= per_unit[:, None]
    sizes = np.abs(slopes).max(axis=0)
    if not (np.isfinite(sizes).all() and sizes.all()):
        return None
    _, singular, axes = np.linalg.svd(np.linalg.qr(slopes / sizes, mode="r"))
    if singular[-1] < 1e-14 * singular[0]:
        return None
    half = axes.T / singular * (sigma / sizes)[:, None]
    cov = half @ half.T
    return cov if np.isfinite(cov).all() else None


def straight_line(x: Floats, y: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """The least-squares intercept and slope. `x` must take more than one value."""
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    covariance = np.average((x - x_mean) * (y - y_mean), weights=weights)
    slope = covariance / np.average((x - x_mean) ** 2, weights=weights)
    return float(y_mean - slope * x_mean), float(slope)


def warn_of_streaks(residuals: ArrayLike, fitted: int, what: str = "The residuals") -> list[str]:
    """Warn when a series' residuals, in time order, stay on one side for years together.

    `fitted` counts the parameters that bend the curve. Each takes about 1 / n from the
    correlation between neighbours, whose standard error is about 1 / sqrt(n).
    """
    e = np.asarray(residuals, dtype=float)
    e = e[~np.isnan(e)] - np.nanmean(e)
    if e.size < 8 or np.abs(e).max() < 1e-6:
        return []
    seen = e[1:] @ e[:-1] / (e @ e)
    correlation = min(seen + fitted / e.size, 0.9)
    if seen < 0.15 or correlation * np.sqrt(e.size) < 1.8:
        return []
    return [
        warn(
            f"{what} run in streaks: each has a correlation of {seen:.2f} with the one before. "
            "They are not independent, so the confidence limits are too narrow. Treat them "
            f"as at least {np.sqrt((1 + correlation) / (1 - correlation)):.1f} times as wide, and "
            "look at fit.residuals.plot() for a change that the model misses."
        )
    ]
