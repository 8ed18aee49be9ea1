"""Fitting growth to tagged and recaptured fish."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, columns
from .._errors import InputError
from ..estimation import CurveFit, Points, Solution, solve_curve
from ._curves import _fabens, fabens
from ._fitting import LINF, SIZE, TIME, K, in_batches
from ._search import Misfit, Outcome, Rows, dot, fastest, grid_to, search

_PROBLEMS = {
    Outcome.TOO_SLOW: (
        "The data show no asymptote: large fish grew no more slowly than small ones. Tag fish "
        "over a wider range of lengths."
    ),
    Outcome.TOO_FAST: (
        "Length at recapture does not depend on length at tagging or time at liberty, so a "
        "larger k always fits better. Check that each row holds one fish."
    ),
    Outcome.NO_GROWTH: (
        "On the whole these fish did not grow. Check that length at tagging comes first and "
        "length at recapture second, in the same unit."
    ),
}


class FabensFit(CurveFit):
    """A `CurveFit` of growth between tagging and recapture, from `fit_fabens`.

    ``predict((length, time))`` gives the expected gain in length. With lengths alone, the time
    is one unit, usually a year.

    Attributes
    ----------
    time : numpy.ndarray
        Each fish's time at liberty.
    """

    def __init__(self, solution: Solution, rss: float, time: Floats) -> None:
        super().__init__(solution, rss)
        self.time = time


def fit_fabens(
    length_at_tagging: ArrayLike, length_at_recapture: ArrayLike, time: ArrayLike
) -> FabensFit:
    """Estimate Linf and k from tagged fish, without knowing their ages.

    Fits growth = (Linf - L) (1 - exp(-k time)) by least squares with additive error: Fabens's
    method, as implemented in FSA. No starting values are needed. Tags say nothing about t0.

    Parameters
    ----------
    length_at_tagging, length_at_recapture : array_like
        Each fish's two lengths, in one unit. Keep fish that seem to have shrunk: leaving out
        only the errors in one direction would bias the fit.
    time : array_like
        Each fish's time at liberty. `k` is per this unit, so divide days by 365.25 for years.

    Returns
    -------
    FabensFit
        With ``params`` Linf and k, so ``fabens(length, time, **fit.params)`` works.

    Examples
    --------
    >>> fit = fit_fabens([150, 200, 250, 300], [216, 277, 269, 316], time=[1, 1.8, 0.5, 1])
    >>> print("Linf {Linf:.0f}, k {k:.2f}".format(**fit.params))
    Linf 349, k 0.40
    """
    data = columns(
        length_at_tagging=(length_at_tagging, SIZE),
        length_at_recapture=(length_at_recapture, SIZE),
        time=(time, TIME),
    )
    start, end, time = data.arrays
    gain, unit, span = end - start, max(start.max(), end.max()), time.max()
    at_large = time > 1e-13 * span

    def estimate(counts: Floats) -> tuple[Floats, Rows]:
        values, outcome = np.full((len(counts), 2), np.nan), np.full(len(counts), Outcome.TOO_FEW)
        used = (counts > 0) & at_large
        first = used.argmax(axis=1)[:, None]
        rows = np.flatnonzero(
            (used & ((start != start[first]) | (time != time[first]))).any(axis=1)
        )
        if rows.size:
            misfit = _TagMisfit(start / unit, gain / unit, time / span, counts[rows])
            highest = fastest(np.where(used[rows], misfit.time, np.inf).min(axis=1))
            z, found = search(misfit, grid_to(highest), highest)
            Linf = unit * misfit.in_blocks(z, np.arange(rows.size))[2]
            found[(used * counts)[rows] @ gain <= 0] = Outcome.NO_GROWTH
            found[Linf <= 1e-9 * unit] = Outcome.NO_GROWTH
            values[rows], outcome[rows] = np.column_stack([Linf, np.exp(z) / span]), found
        return values, outcome

    def refit(counts: Floats) -> Floats:
        values, outcome = estimate(counts)
        return np.where(outcome[:, None] == Outcome.FOUND, values, np.nan)

    (values,), (outcome,) = estimate(np.ones((1, gain.size)))
    if outcome == Outcome.TOO_FEW:
        raise InputError(
            "Linf and k need at least two fish with a time above zero that differ in "
            "length_at_tagging or in time. Add more recaptures."
        )
    estimates = {"Linf": float(values[0]), "k": float(values[1])}

    def predict(new: Any) -> Floats:
        if new is None:
            return fabens(start, time, **estimates)
        pair = new if isinstance(new, tuple) and len(new) == 2 else (new, 1.0)
        return fabens(*pair, **estimates)

    solution, rss = solve_curve(
        curve=lambda x, Linf, k: _fabens(x, time, Linf, k),
        x=start,
        y=gain,
        estimates=estimates,
        parameters={"Linf": LINF, "k": K},
        replicates=in_batches(refit, gain.size),
        lognormal=False,
        labels=data.labels,
        title="Fabens growth from tags",
        predict=predict,
        points=Points(start, gain, "Length at tagging", "Growth in length"),
        problem=_PROBLEMS.get(outcome),
        notes=data.notes,
    )
    return FabensFit(solution, rss, time)


class _TagMisfit(Misfit):
    """For a fixed k the gain is linear in Linf."""

    def __init__(self, start: Floats, gain: Floats, time: Floats, weights: Floats) -> None:
        self.start, self.gain, self.time, self.weights = start, gain, time, weights

    def at(self, z: Floats, rows: Rows) -> tuple[Floats, ...]:
        w, rate = self.weights[rows], np.exp(z)[:, None]
        closed = _fabens(0, self.time, 1, rate)  # the share of the gap to Linf
        Linf = dot(w * closed, self.gain + self.start * closed) / dot(w * closed, closed)
        gap = Linf.clip(min=1e-10)[:, None] - self.start
        residual = self.gain - gap * closed
        slope = -2 * dot(w * residual, gap * rate * self.time * (1 - closed))
        return dot(w * residual, residual), slope, Linf.clip(min=1e-10)
