"""Fitting weight to length."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Floats, columns, one_of
from .._errors import InputError
from ..estimation import CurveFit, Parameter, Points, Solution, solve_curve
from ._curves import _weight_at_length, weight_at_length
from ._fitting import ERRORS, SIZE, in_batches
from ._search import Misfit, Rows, dot, search

_LOWEST_B, _HIGHEST_B = 1e-3, 20.0
_PARAMETERS = {
    "a": Parameter("weight at length 1", lower=0),
    "b": Parameter("exponent; 3 if shape is constant", lower=0, symmetric=True),
}


class WeightLengthFit(CurveFit):
    """A `CurveFit` of weight to length, from `fit_weight_length`.

    Attributes
    ----------
    bias_correction : float
        Multiply `predict` by this for a mean weight, as when adding up biomass. Under
        lognormal error the curve is the median, and this is exp(sigma² / 2); otherwise it is 1.
    r_squared : float
        The share of the variance that the curve explains, on the scale of the fit.
    """

    def __init__(self, solution: Solution, rss: float, weight: Floats, lognormal: bool) -> None:
        super().__init__(solution, rss)
        total = float(np.var(np.log(weight) if lognormal else weight)) * weight.size
        self.r_squared = max(0.0, 1 - rss / total) if total else 0.0
        variance = self.sigma**2 if lognormal and solution.df else 0.0
        self.bias_correction = float(np.exp(min(variance / 2, 700)))


def fit_weight_length(
    length: ArrayLike, weight: ArrayLike, *, error: str = "lognormal"
) -> WeightLengthFit:
    """Fit W = a L^b by least squares (Allen and Hightower 2010, eq. 2.10).

    Parameters
    ----------
    length, weight : array_like
        One of each for every fish. `b` is the same in any units, but `a` is not: with weights
        in grams it is 1,000 times what it is with kilograms.
    error : {"lognormal", "additive"}
        Lognormal error gives the usual straight line through ln W and ln L. Additive error
        fits the weights themselves, so the heaviest fish count for most.

    Returns
    -------
    WeightLengthFit
        With ``params`` a and b, so ``weight_at_length(length, **fit.params)`` works. `a` has
        no bias correction, and its interval is that of ln(a), transformed back.

    Examples
    --------
    >>> fit = fit_weight_length([150, 200, 250, 300], [45, 118, 240, 440])
    >>> print(f"b = {fit.params['b']:.2f}, and a 280 mm fish weighs {fit.predict(280):.0f} g")
    b = 3.28, and a 280 mm fish weighs 351 g
    """
    one_of("error", error, ERRORS)
    data = columns(length=(length, SIZE), weight=(weight, SIZE))
    length, weight = data.arrays
    lognormal, longest, heaviest = error == "lognormal", length.max(), weight.max()
    x, y = np.log(length / longest), weight / heaviest
    if np.ptp(x) < 1e-13:
        raise InputError(
            f"Every length is {longest:g}, but a curve needs fish of different lengths. Add "
            "smaller and larger fish."
        )

    def estimate(counts: Floats) -> tuple[Floats, Floats]:
        """ln(a) and b for each row of counts."""
        level, b = (_line if lognormal else _power)(x, y, counts)
        return level + np.log(heaviest) - b * np.log(longest), b

    def refit(counts: Floats) -> Floats:
        log_a, b = estimate(counts)
        varied = ((counts > 0) & (x != x[counts.argmax(axis=1), None])).any(axis=1)
        good = varied & _possible(b) & (np.abs(log_a) < 700)
        return np.where(good[:, None], np.column_stack([np.exp(log_a.clip(max=700)), b]), np.nan)

    (log_a,), (b,) = estimate(np.ones((1, x.size)))
    if max(abs(log_a), b * np.abs(np.log(length)).max()) > 330:
        raise InputError(
            f"With lengths up to {longest:g} and weights up to {heaviest:g}, a is too extreme "
            "to compute with. Check both columns, and use units such as mm and grams."
        )
    estimates, problem = {"a": float(np.exp(log_a)), "b": float(b)}, None
    if not _possible(b):
        trouble = "does not increase" if b < 1 else "increases impossibly fast"
        problem = (
            f"Weight {trouble} with length in these data. Check that each weight is beside its "
            "own length and in one unit, and add fish over a wider range of lengths."
        )
    solution, rss = solve_curve(
        curve=_weight_at_length,
        x=length,
        y=weight,
        estimates=estimates,
        parameters=_PARAMETERS,
        replicates=in_batches(refit, length.size),
        lognormal=lognormal,
        labels=data.labels,
        title=f"Weight at length, {error} error",
        predict=lambda new: weight_at_length(length if new is None else new, **estimates),
        points=Points(length, weight, "Length", "Weight"),
        problem=problem,
        notes=data.notes + (() if problem else _caution(b)),
    )
    return WeightLengthFit(solution, rss, weight, lognormal)


def _possible(b: Floats) -> NDArray[np.bool_]:
    return (b > _LOWEST_B * (1 + 1e-9)) & (b < _HIGHEST_B * (1 - 1e-9))


def _caution(b: float) -> tuple[str, ...]:
    if 2 <= b <= 4:
        return ()
    return ("b is near 3 for most fish. Check that length comes first and weight second.",)


def _line(x: Floats, y: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of ln(y) on x, for each row of counts."""
    w, log_y = counts / x.size, np.log(y)
    centred = x - (w @ x)[:, None]
    b = (w * centred) @ log_y / np.maximum(dot(w * centred, centred), 1e-100)
    b = b.clip(_LOWEST_B, _HIGHEST_B)
    return w @ log_y - b * (w @ x), b


def _power(x: Floats, y: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The same two for y = exp(intercept + b x), with additive error."""
    misfit = _PowerMisfit(x, y, counts)
    grid = np.log(np.append(_LOWEST_B, np.geomspace(0.05, _HIGHEST_B, 40)))
    z, _ = search(misfit, grid, np.full(len(counts), grid[-1]))
    return np.log(misfit.in_blocks(z, np.arange(z.size))[2]), np.exp(z)


class _PowerMisfit(Misfit):
    """For a fixed b the weight is linear in a."""

    def __init__(self, x: Floats, y: Floats, weights: Floats) -> None:
        self.x, self.y, self.weights = x, y, weights

    def at(self, z: Floats, rows: Rows) -> tuple[Floats, ...]:
        w, exponent = self.weights[rows], np.multiply.outer(np.exp(z), self.x).clip(min=-300)
        shape = np.exp(exponent)
        scale = (w * shape) @ self.y / dot(w * shape, shape)
        residual = self.y - scale[:, None] * shape
        return dot(w * residual, residual), -2 * scale * dot(w * residual, shape * exponent), scale
