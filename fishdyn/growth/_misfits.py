"""The sums of squares of the length-at-age curves, as functions of k alone.

With ages x scaled to run from 0 to 1, both curves are top - drop exp(-rate x): the von
Bertalanffy in length, and the Gompertz in log length. Where the error is on that same scale,
`top` and `drop` come from a linear regression. Otherwise they need a short search of their own.

Fish of one age enter as their mean and total weight, which changes every sum of squares by the
same constant. Each `at` returns the misfit, its slope, `top` and `drop`.
"""

from __future__ import annotations

import numpy as np

from .._checks import Floats
from ._search import BLOCK, Misfit, Rows, dot, valley_floor


class AgeMisfit(Misfit):
    """Mean sizes `y` at scaled ages `x`, with one row of `y` and `weights` for each data set."""

    def __init__(self, x: Floats, y: Floats, weights: Floats) -> None:
        self.x, self.y = x, y
        self.weights = weights / weights.sum(axis=1, keepdims=True)
        self.mean = dot(self.weights, y)
        self.excess = self.weights * (y - self.mean[:, None])

    def level(self) -> Floats:
        """The `top` of the best flat line."""
        return self.mean

    def pooled(self) -> AgeMisfit:
        """A single data set at a few thousand ages, pooled least among the youngest."""
        w, y = self.weights[0], self.y[0]
        x, y, w = (a[w > 0] for a in (self.x, y, w))
        bins = (1000 * x).astype(int) + (100 * np.log1p(np.arange(x.size))).astype(int)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        wx, wy, w = np.add.reduceat([w * x, w * y, w], starts, axis=1)
        return type(self)(wx / w, (wy / w)[None], w[None])


class Linear(AgeMisfit):
    """y = top - drop exp(-rate x).

    The misfit is minus the variance explained. It changes sign with `drop`, so that a falling
    curve, which no growth parameters describe, never beats a rising one.
    """

    def at(self, z: Floats, rows: Rows) -> tuple[Floats, ...]:
        g, h = _shape(z, self.x)
        w, excess = self.weights[rows], self.excess[rows]
        mean_g = dot(w, g)
        g -= mean_g[:, None]
        wg = w * g
        value, slope, drop = _regression(dot(wg, g), dot(wg, h), dot(excess, g), dot(excess, h))
        return value, slope, self.mean[rows] + drop * (1 - mean_g), drop

    def scan(self, grid: Floats) -> Floats:
        """Every data set shares the grid's shapes, so the sums are matrix products."""
        sums = np.zeros((6, len(self.weights), grid.size))
        size = max(1, BLOCK // grid.size)
        for start in range(0, self.x.size, size):
            part = slice(start, start + size)
            w, excess = self.weights[:, part], self.excess[:, part]
            live = np.searchsorted(np.exp(grid) * self.x[start], 60)  # beyond it g = 1 and h = 0
            g, h = (shape.T for shape in _shape(grid[:live], self.x[part]))
            sums[..., :live] += [w @ g, w @ h, w @ (g * g), w @ (g * h), excess @ g, excess @ h]
            sums[[0, 2], :, live:] += w.sum(axis=1, keepdims=True)
            sums[4, :, live:] += excess.sum(axis=1, keepdims=True)
        g, h, gg, gh, gy, hy = sums
        return np.array(_regression(gg - g * g, gh - g * h, gy, hy)[:2])


def _shape(z: Floats, x: Floats) -> tuple[Floats, Floats]:
    """g = 1 - exp(-rate x) and its slope in z, with a row for each z."""
    exponent = np.multiply.outer(-np.exp(z), x)
    return -np.expm1(exponent), -exponent * np.exp(exponent.clip(min=-600))


def _regression(gg: Floats, gh: Floats, gy: Floats, hy: Floats) -> tuple[Floats, Floats, Floats]:
    """The misfit, its slope and the coefficient of g, from covariances."""
    drop = gy / np.maximum(gg, 1e-100)
    return -np.abs(drop) * gy, -2 * np.abs(drop) * (hy - drop * gh), drop


class _Curved(AgeMisfit):
    """A curve whose log size rises by `rise` from the youngest age to the oldest.

    `done` is the share of the change in top - drop exp(-rate x) that is over by each age.
    """

    steepest: float  # the largest arcsinh(rise) that is tried

    def at(self, z: Floats, rows: Rows) -> tuple[Floats, ...]:
        g, h = _shape(z, self.x)
        done, w, y = g / g[:, -1:], self.weights[rows], self.y[rows]

        def slope_at(u: Floats, active: Rows | slice) -> Floats:
            residual, by_rise, _, _ = self.fit(np.sinh(u), done[active], y[active], w[active])
            return -dot(w[active] * residual, by_rise)

        start = np.arcsinh(self.guess(done, y, w)).clip(0, self.steepest - 0.01)
        left, right = ((u, slope_at(u, slice(None))) for u in (start, start + 0.01))
        rise = np.sinh(valley_floor(slope_at, left, right, (0, self.steepest)))
        residual, _, by_done, oldest = self.fit(rise, done, y, w)
        slope = -2 * dot(w * residual, by_done * (h - done * h[:, -1:])) / g[:, -1]
        drop, to_come = self.change(rise, oldest) / g[:, -1], np.exp(-np.exp(z) * self.x[-1])
        return dot(w * residual, residual), slope, oldest + drop * to_come, drop

    def fit(self, rise: Floats, done: Floats, y: Floats, w: Floats) -> tuple[Floats, ...]:
        """Residuals, the curve's slopes in `rise` and `done`, and its height at the oldest age."""
        raise NotImplementedError

    def guess(self, done: Floats, y: Floats, w: Floats) -> Floats:
        """A first value of `rise`."""
        raise NotImplementedError

    def change(self, rise: Floats, oldest: Floats) -> Floats:
        """How far top - drop exp(-rate x) climbs from the youngest age to the oldest."""
        raise NotImplementedError


class Logged(_Curved):
    """y = ln(top - drop exp(-rate x)): the von Bertalanffy curve with lognormal error."""

    steepest = 4.0

    def fit(self, rise: Floats, done: Floats, y: Floats, w: Floats) -> tuple[Floats, ...]:
        gain = np.expm1(rise)[:, None]
        relative = 1 + gain * done
        residual = y - np.log(relative)
        level = dot(w, residual)
        by_rise = (1 + gain) * done / relative
        return residual - level[:, None], by_rise, gain / relative, np.exp(level + rise)

    def guess(self, done: Floats, y: Floats, w: Floats) -> Floats:
        return _gradient(done, y, w)

    def change(self, rise: Floats, oldest: Floats) -> Floats:
        return -oldest * np.expm1(-rise)

    def level(self) -> Floats:
        return np.exp(self.mean)


class Exponential(_Curved):
    """y = exp(top - drop exp(-rate x)): the Gompertz curve with additive error."""

    steepest = 20.0

    def fit(self, rise: Floats, done: Floats, y: Floats, w: Floats) -> tuple[Floats, ...]:
        relative = np.exp(rise[:, None] * (done - 1))
        weighted = w * relative
        oldest = (dot(weighted, y) + 1e-300) / (dot(weighted, relative) + 1e-300)
        fitted = oldest[:, None] * relative
        return y - fitted, fitted * (done - 1), fitted * rise[:, None], np.log(oldest)

    def guess(self, done: Floats, y: Floats, w: Floats) -> Floats:
        return _gradient(done, np.log(y.clip(min=1e-100)), w * y * y)

    def change(self, rise: Floats, oldest: Floats) -> Floats:
        return rise

    def level(self) -> Floats:
        return np.log(self.mean)


def _gradient(x: Floats, y: Floats, w: Floats) -> Floats:
    """The slope of each row's weighted regression of y on x."""
    x = x - (dot(w, x) / w.sum(axis=1))[:, None]
    return dot(w * x, y) / np.maximum(dot(w * x, x), 1e-100)
