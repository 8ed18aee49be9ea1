"""The global minimum over one rate, for many data sets at once.

Each growth model has one awkward parameter, a rate. With the rate fixed the others are easy, so
the sum of squares is a smooth function of z = ln(rate) alone. The search takes its slope along
a grid that spans every rate the data can tell apart, closes in on each dip, and keeps the
lowest. The two ends of the grid compete too: if one wins, no finite optimum exists.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

Rows: TypeAlias = NDArray[np.intp]

BLOCK = 2**16  # numbers in one working array: it bounds memory, and fits a processor's cache
_SPACING = 0.125  # of the grid in z; exp(-rate x) takes about 30 such steps to fall from 1 to 0
_SLOWEST = np.log([1e-5, 1e-4, 1e-3, 4e-3, 0.01, 0.02, 0.035])  # where curves are nearly straight


class Outcome(IntEnum):
    """Where the best fit lies."""

    FOUND = 0
    TOO_SLOW = 1  # at a rate of zero
    TOO_FAST = 2  # at an infinite rate
    NO_GROWTH = 3
    TOO_FEW = 4
    FROM_NOTHING = 5  # with a length of zero at the youngest age, which has no log


class Misfit:
    """A sum of squares as a function of z, with the other parameters at their best.

    Each row of `weights` is one data set, and each column one value of the predictor.
    """

    weights: Floats

    def at(self, z: Floats, rows: Rows) -> tuple[Floats, ...]:
        """For each row at its own z: the misfit, its slope in z, then the other parameters."""
        raise NotImplementedError

    def in_blocks(self, z: Floats, rows: Rows) -> Floats:
        """`at`, in bounded memory."""
        size = max(1, BLOCK // self.weights.shape[1])
        parts = [self.at(z[i : i + size], rows[i : i + size]) for i in range(0, z.size, size)]
        return np.concatenate(parts, axis=1)

    def scan(self, grid: Floats) -> Floats:
        """The misfit and its slope, for every row at every z of the grid."""
        count = len(self.weights)
        both = self.in_blocks(np.tile(grid, count), np.repeat(np.arange(count), grid.size))[:2]
        return both.reshape(2, count, grid.size)


def fastest(gap: Floats) -> Floats:
    """The z beyond which growth is over, to nine digits, within a time `gap`."""
    return np.log(20 / gap)


def grid_to(highest: Floats) -> Floats:
    """Values of z from a straight line to just past `highest`, for times scaled to end at 1."""
    return np.append(_SLOWEST, np.arange(-3, highest.max() + 2 * _SPACING, _SPACING))


def search(misfit: Misfit, grid: Floats, highest: Floats) -> tuple[Floats, Rows]:
    """The best z for each row, from `grid[0]` to that row's `highest`, and its `Outcome`."""
    value, slope = misfit.scan(grid)
    every = np.arange(len(value))
    last = np.searchsorted(grid, highest).clip(max=grid.size - 1)
    within = np.arange(grid.size) <= last[:, None]
    falling = slope < 0

    # A dip can be no deeper than its sides allow, which rules most rivals out unrefined.
    steepest = np.maximum(-slope[:, :-1], slope[:, 1:])
    floor = np.minimum(value[:, :-1], value[:, 1:]) - 2 * steepest * np.diff(grid)
    record = np.where(within, value, np.inf).min(axis=1, keepdims=True)
    promising = floor <= record + 1e-9 * np.abs(record)
    rows, cell = np.nonzero(falling[:, :-1] & ~falling[:, 1:] & within[:, 1:] & promising)
    dips = depths = np.empty(0)
    if rows.size:
        dips = valley_floor(
            lambda z, active: misfit.in_blocks(z, rows[active])[1],
            (grid[cell], slope[rows, cell]),
            (grid[cell + 1], slope[rows, cell + 1]),
        )
        depths = misfit.in_blocks(dips, rows)[0]

    # An end competes only if the misfit is still falling towards it.
    slow = np.where(falling[:, 0], np.inf, value[:, 0])
    fast = np.where(falling[every, last], value[every, last], np.inf)
    owner = np.concatenate([every, every, rows])
    order = np.lexsort((np.concatenate([slow, fast, depths]), owner))
    winner = order[np.searchsorted(owner[order], every)]
    z = np.concatenate([np.full(every.size, grid[0]), highest, dips])[winner]
    outcome = np.select([z <= grid[0], z >= highest], [Outcome.TOO_SLOW, Outcome.TOO_FAST])
    return np.minimum(z, highest), outcome


def valley_floor(
    slope_at: Callable[[Floats, Rows], Floats],
    left: tuple[Floats, Floats],
    right: tuple[Floats, Floats],
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    """Follow many slopes down to zero, each from two (position, slope) pairs.

    This is the secant method, held inside the best bracket so far. scipy's own safeguarded
    root finders take one problem at a time in the versions that fishdyn supports.
    """
    (x0, f0), (x1, f1) = left, right
    result, active = x1.copy(), np.arange(x1.size)
    below, above = np.where(f0 < 0, x0, -np.inf), np.full(x1.size, np.inf)
    past = (f0 >= 0) & (f1 >= 0)
    x0, f0, x1, f1 = np.where(past, [x1, f1, x0, f0], [x0, f0, x1, f1])
    for attempt in range(100):
        below, above = np.where(f1 < 0, x1, below), np.where(f1 < 0, above, x1)
        with np.errstate(all="ignore"):
            bend = (f1 - f0) / (x1 - x0)
            step = np.where(bend > 0, -f1 / bend, np.where(f1 < 0, 1.0, -1.0)).clip(-1, 1)
            new, middle = (x1 + step).clip(*bounds), (below + above) / 2
        stalling = attempt > 10 and attempt % 2 == 1
        astray = (new < below) | (new > above) | stalling
        new = np.where(astray & np.isfinite(middle), middle, new)
        result[active] = new
        going = np.abs(new - x1) > 1e-10
        if not going.any():
            break
        active, x0, f0, x1, below, above = (a[going] for a in (active, x1, f1, new, below, above))
        f1 = slope_at(x1, active)
    return result


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products along each row."""
    return np.einsum("ij,ij->i", a, b)
