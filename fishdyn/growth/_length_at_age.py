"""Fitting a curve to length at age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Floats, columns, listed, one_of
from .._errors import InputError, warn
from ..estimation import CurveFit, Parameter, Points, Solution, solve_curve
from . import _curves
from ._fitting import ERRORS, LINF, SIZE, TIME, K, in_batches, totals
from ._misfits import AgeMisfit, Exponential, Linear, Logged
from ._search import Outcome, Rows, fastest, grid_to, search


def fit_von_bertalanffy(
    age: ArrayLike,
    length: ArrayLike,
    *,
    error: str = "additive",
    sample_size: ArrayLike | None = None,
) -> CurveFit:
    """Fit L = Linf (1 - exp(-k (t - t0))) by least squares (Allen and Hightower 2010, Box 2.5).

    No starting values are needed. Every k is searched, from a curve that cannot be told from
    a straight line (k times the span of ages is 1e-5) to one that finishes growing between
    the first two ages, and the lowest of all the minima is returned.

    Parameters
    ----------
    age : array_like
        The age of each fish, or of each mean. `k` and `t0` take its unit, usually years.
    length : array_like
        The lengths, or mean lengths. `Linf` takes their unit.
    error : {"additive", "lognormal"}
        Additive error has the same spread at every age. Lognormal error has a spread in
        proportion to length; the fit is then to logs, and the curve is the median length.
    sample_size : array_like, optional
        How many fish are behind each mean, to weight it by. Under additive error this gives
        the same curve as fitting the individual fish.

    Returns
    -------
    CurveFit
        With ``params`` Linf, k and t0, so ``von_bertalanffy(age, **fit.params)`` works. It is
        not converged, and says why, when no finite parameters are best. The bootstrap
        resamples rows.

    Examples
    --------
    >>> fit = fit_von_bertalanffy([2, 3, 4, 5, 6, 7, 8], [226, 262, 295, 311, 329, 345, 328])
    >>> print("Linf {Linf:.1f}, k {k:.3f}, t0 {t0:.2f}".format(**fit.params))
    Linf 349.4, k 0.414, t0 -0.47
    """
    return _fit(MODELS["von_bertalanffy"], age, length, error, sample_size)


def fit_gompertz(
    age: ArrayLike,
    length: ArrayLike,
    *,
    error: str = "additive",
    sample_size: ArrayLike | None = None,
) -> CurveFit:
    """Fit L = Linf exp(-exp(-k (t - ti))) by least squares (Allen and Hightower 2010, eq. 2.12).

    No starting values are needed.

    Parameters
    ----------
    age, length, error, sample_size
        As in `fit_von_bertalanffy`. `length` may be any measure of size, such as weight.

    Returns
    -------
    CurveFit
        With ``params`` Linf, k and ti, so ``gompertz(age, **fit.params)`` works.

    Examples
    --------
    >>> fit = fit_gompertz([2, 3, 4, 5, 6, 7, 8], [226, 262, 295, 311, 329, 345, 328])
    >>> print("Linf {Linf:.0f}, k {k:.2f}".format(**fit.params))
    Linf 346, k 0.50
    """
    return _fit(MODELS["gompertz"], age, length, error, sample_size)


@dataclass(frozen=True)
class Model:
    """A curve that is top - drop exp(-k t), in length or (`on_logs`) in log length."""

    title: str
    checked: Callable[..., Floats]
    curve: Callable[..., Floats]
    parameters: dict[str, Parameter]
    on_logs: bool


MODELS = {
    "von_bertalanffy": Model(
        "von Bertalanffy growth",
        _curves.von_bertalanffy,
        _curves._von_bertalanffy,
        {"Linf": LINF, "k": K, "t0": Parameter("age at zero length")},
        on_logs=False,
    ),
    "gompertz": Model(
        "Gompertz growth",
        _curves.gompertz,
        _curves._gompertz,
        {"Linf": LINF, "k": K, "ti": Parameter("age of fastest growth")},
        on_logs=True,
    ),
}

_PROBLEMS = {
    Outcome.TOO_SLOW: (
        "The data show no asymptote: growth is not slowing with age, so a larger Linf always "
        "fits better. Add older fish, or report mean length at each age instead of a curve."
    ),
    Outcome.TOO_FAST: (
        "Lengths rise from the youngest age to the next and no further, so a larger k always "
        "fits better. Add younger fish, or ages in fractions of a year."
    ),
    Outcome.NO_GROWTH: (
        "Length does not increase with age in these data, so no growth curve fits. Check that "
        "each age is beside its own length, and add younger fish."
    ),
    Outcome.FROM_NOTHING: (
        "The youngest fish are so much shorter than the rest that t0 cannot be told from their "
        "age. Check that every length is in the same unit."
    ),
}
_HIGHEST_LOG = 60.0  # a Gompertz asymptote e^60 times the largest fish is no asymptote
_MANY_AGES = 4000


def _fit(model: Model, age: Any, length: Any, error: str, sample_size: Any) -> CurveFit:
    one_of("error", error, ERRORS)
    sizes = {} if sample_size is None else {"sample_size": (sample_size, TIME)}
    data = columns(age=(age, TIME), length=(length, SIZE), **sizes)
    arrays, labels, notes = data.arrays, data.labels, data.notes
    if sizes and not (kept := arrays[2] > 0).all():
        notes += (warn(f"Left out age {listed(arrays[0][~kept])}, where sample_size is zero."),)
        arrays, labels = tuple(x[kept] for x in arrays), labels[kept]
    weights = arrays[2] if sizes else None
    return CurveFit(*solve(model, arrays[0], arrays[1], weights, error, labels, notes))


def solve(
    model: Model,
    age: Floats,
    length: Floats,
    weights: Floats | None,
    error: str,
    labels: pd.Index,
    notes: tuple[str, ...] = (),
    whose: str = "The data have",
) -> tuple[Solution, float]:
    """The arguments of `CurveFit`, from checked columns."""
    lognormal = error == "lognormal"
    ages, which = _distinct(age)
    if ages.size < 3:
        found = f"only age{'s' * (ages.size > 1)} {listed(ages)}" if ages.size else "no ages"
        raise InputError(
            f"{whose} {found}, but three parameters need three distinct ages. Add fish of "
            "other ages."
        )
    unit = length.max()
    y = np.log(length / unit) if lognormal else length / unit
    kind = Linear if lognormal == model.on_logs else Logged if lognormal else Exponential

    def estimate(counts: Floats) -> tuple[Floats, Rows]:
        w = counts if weights is None else counts * (weights / weights.max())
        at_age = totals(which, ages.size, w)
        means = totals(which, ages.size, w * y) / np.where(at_age > 0, at_age, 1)
        values, outcome = _estimate(model, kind, ages, means, at_age)
        return values * [unit, 1, 1], outcome

    def refit(counts: Floats) -> Floats:
        values, outcome = estimate(counts)
        return np.where(outcome[:, None] == Outcome.FOUND, values, np.nan)

    (values,), (outcome,) = estimate(np.ones((1, age.size)))
    estimates = dict(zip(model.parameters, values.tolist(), strict=True))
    if outcome == Outcome.FOUND:
        notes += _cautions(estimates, ages[0], unit)
    return solve_curve(
        curve=model.curve,
        x=age,
        y=length,
        estimates=estimates,
        parameters=model.parameters,
        replicates=in_batches(refit, age.size),
        lognormal=lognormal,
        weights=weights,
        labels=labels,
        title=model.title + ", lognormal error" * lognormal + ", weighted" * (weights is not None),
        predict=lambda new: model.checked(age if new is None else new, **estimates),
        points=Points(age, length, "Age", "Length"),
        problem=_PROBLEMS.get(outcome),
        notes=notes,
    )


def _distinct(age: Floats) -> tuple[Floats, Rows]:
    """The ages in order, and which each fish has. 0.3 and 0.1 + 0.2 are the same age."""
    ages, which = np.unique(age, return_inverse=True)
    new = np.diff(ages, prepend=-np.inf) > 1e-13 * ages.max(initial=0)
    return ages[new], (np.cumsum(new) - 1)[which]


def _cautions(estimates: dict[str, float], youngest: float, longest: float) -> tuple[str, ...]:
    notes = []
    if estimates["Linf"] > 1.5 * longest:
        notes.append(
            f"Linf is far beyond the longest length in the data, {longest:g}. Trust the curve "
            "only over the ages sampled."
        )
    if estimates.get("t0", -np.inf) > youngest:
        notes.append(
            f"The curve is below zero at age {youngest:g}, where predict gives zero. Lognormal "
            "error or a Gompertz curve would suit the youngest fish better."
        )
    return tuple(notes)


def _estimate(
    model: Model, kind: type[AgeMisfit], ages: Floats, means: Floats, weights: Floats
) -> tuple[Floats, Rows]:
    """A row of parameters and an `Outcome` for each row of mean sizes and their weights."""
    values, outcome = np.full((len(means), 3), np.nan), np.full(len(means), Outcome.TOO_FEW)
    present = weights > 0
    # Ages count from the youngest in the data set itself, or a large k would leave no digits.
    youngest = np.where(present.sum(axis=1) >= 3, present.argmax(axis=1), -1)
    for first in np.unique(youngest[youngest >= 0]):
        rows = np.flatnonzero(youngest == first)
        span = ages[-1] - ages[first]
        misfit = kind(
            (ages[first:] - ages[first]) / span, *(a[rows, first:] for a in (means, weights))
        )
        z, found = _best_rate(misfit)
        _, _, top, drop = misfit.in_blocks(z, np.arange(rows.size))
        if model.on_logs and (endless := np.flatnonzero(top > _HIGHEST_LOG)).size:
            found[endless] = Outcome.TOO_SLOW
            z[endless] += np.log(2 * top[endless] / _HIGHEST_LOG)
            top[endless], drop[endless] = misfit.in_blocks(z[endless], endless)[2:]
        flat = drop * -np.expm1(-np.exp(z)) < 1e-12
        found[flat], z[flat], drop[flat] = Outcome.NO_GROWTH, 0, 1e-12
        top[flat] = misfit.level()[flat]
        k = np.exp(z) / span
        Linf = np.exp(top.clip(max=_HIGHEST_LOG)) if model.on_logs else top
        shift = np.log(drop if model.on_logs else drop / top) / k
        if kind is Logged:
            nearest = -1e-13 * np.maximum(ages[first], 1 / k)
            found[shift > nearest], shift = Outcome.FROM_NOTHING, np.minimum(shift, nearest)
        values[rows], outcome[rows] = np.column_stack([Linf, k, ages[first] + shift]), found
    return values, outcome


def _best_rate(misfit: AgeMisfit) -> tuple[Floats, Rows]:
    x, w = misfit.x, misfit.weights
    highest = fastest(x[1 + (w[:, 1:] > 0).argmax(axis=1)])
    if len(w) == 1 and x.size > _MANY_AGES and not isinstance(misfit, Linear):
        # Pooling close ages shows where the optimum is; the full data then place it exactly.
        rough = misfit.pooled()
        z, outcome = search(rough, grid_to(highest), highest)
        if outcome[0] != Outcome.FOUND:
            return z, outcome
        z, outcome = search(misfit, z + np.array([-0.05, 0.05]), np.minimum(z + 0.05, highest))
        if outcome[0] == Outcome.FOUND:
            return z, outcome
    return search(misfit, grid_to(highest), highest)
