"""The joint density of states and data, with the derivatives that the search needs.

Each year's states are ln B, then ln F for each gear. `fit` states the model, as four kinds of
error. Each kind is normal, and adds its own terms here.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from .._checks import Floats
from ..estimation import normal_nll
from ._laplace import Expansion
from ._model import Stock
from ._tables import Logs


class Errors(NamedTuple):
    """How far each log lies from where the model expects it. NaN where nothing was seen."""

    process: Floats
    F: Floats
    of_index: Floats
    catch: Floats


@dataclass(frozen=True)
class Density:
    """A model's errors, the data, and how to score them."""

    errors: Callable[[Stock, Logs, Floats, Floats], Errors]
    data: Logs
    index_follows: str
    r_prior: tuple[float, float] | None

    def __call__(self, stock: Stock, states: Floats) -> Expansion:
        """The negative log density, with its gradient and Hessian."""
        times, m = states.shape
        errors = self.errors(stock, self.data, states[:, 0], states[:, 1:])
        sums = Expansion(
            0, np.zeros((times, m)), np.zeros((times, m, m)), np.zeros((times - 1, m, m))
        )
        value = (
            self._biomass_and_index(stock, states, errors, sums)
            + self._fishing(stock, errors.F, sums)
            + self._catch(stock, states[:, 0], errors.catch, sums)
        )
        if self.r_prior is not None:
            median, sd = self.r_prior
            value += float(normal_nll(np.log(stock.r / median), sd))
        return Expansion(value, *sums[1:])

    @cached_property
    def _indexed(self) -> tuple[Floats, Floats]:
        """1 for each year whose index follows the state, and for each that follows the step."""
        seen = 1.0 - np.isnan(self.data.of_index)
        direct = seen if self.index_follows == "state" else seen * (np.arange(len(seen)) == 0)
        return direct, seen - direct

    @cached_property
    def _caught(self) -> tuple[Floats, float]:
        """Each catch's weight, and the sum of all weights (eq. A.9).

        With a share p0 of zeros, a positive catch has weight 1 - p0. A zero has weight p0 and
        no error, so it says nothing about the states.
        """
        positive, zeros = ~np.isnan(self.data.catch), self.data.zeros
        p0 = zeros / (zeros + positive.sum())
        return (1 - p0) * positive, float((1 - p0) * positive.sum() + p0 * zeros)

    def _biomass_and_index(
        self, stock: Stock, states: Floats, errors: Errors, sums: Expansion
    ) -> float:
        (direct, stepped), F = self._indexed, np.exp(states[:-1, 1:])
        surprise, gap = errors.process, np.where(direct + stepped, errors.of_index, 0)
        process, index = stock.sigma_process**-2, stock.sigma_index**-2
        log_growth = states[1:, 0] - surprise[1:] - states[:-1, 0]
        slope, bend = _step_derivatives(stock.r - F.sum(axis=1), F, log_growth)
        pull = -(process * surprise + index * stepped * gap)[1:, None]
        stiffness = (process + index * stepped)[1:, None]

        sums.gradient[:, 0] += process * surprise - index * direct * gap
        sums.gradient[:-1] += pull * slope
        sums.within[:, 0, 0] += process + index * direct
        sums.within[:-1] += (stiffness * slope)[:, :, None] * slope[:, None] + pull[:, None] * bend
        sums.between[:, 0] -= process * slope
        of_biomass = _normal_terms(surprise @ surprise, len(surprise), stock.sigma_process)
        return of_biomass + _normal_terms(gap @ gap, (direct + stepped).sum(), stock.sigma_index)

    def _fishing(self, stock: Stock, moves: Floats, sums: Expansion) -> float:
        precision = stock.sigma_F**-2
        sums.gradient[1:, 1:] += precision * moves
        sums.gradient[:-1, 1:] -= precision * moves
        _diagonal(sums.within)[1:, 1:] += precision
        _diagonal(sums.within)[:-1, 1:] += precision
        _diagonal(sums.between)[:, 1:] -= precision
        return _normal_terms(np.vdot(moves, moves), moves.size, stock.sigma_F)

    def _catch(self, stock: Stock, log_B: Floats, errors: Floats, sums: Expansion) -> float:
        weights, count = self._caught
        gap, stiffness = np.where(weights, -errors, 0), weights * stock.sigma_catch**-2
        pull = stiffness * gap
        all_pull, all_stiffness = pull.sum(axis=1), stiffness.sum(axis=1)
        # This year's and last year's shares of the mean biomass are its slopes in their logs.
        now = np.concatenate([[1.0], expit(log_B[1:] - log_B[:-1])])
        before = 1 - now
        bend, cross = all_pull * now * before, stiffness * now[:, None]

        sums.gradient[:, 1:] += pull
        sums.gradient[:, 0] += all_pull * now
        sums.gradient[:-1, 0] += (all_pull * before)[1:]
        _diagonal(sums.within)[:, 1:] += stiffness
        sums.within[:, 0, 1:] += cross
        sums.within[:, 1:, 0] += cross
        sums.within[:, 0, 0] += all_stiffness * now**2 + bend
        sums.within[:-1, 0, 0] += (all_stiffness * before**2 + bend)[1:]
        sums.between[:, 1:, 0] += (stiffness - cross)[1:]
        sums.between[:, 0, 0] += (all_stiffness * now * before - bend)[1:]
        return _normal_terms(np.vdot(weights * gap, gap), count, stock.sigma_catch)


def _step_derivatives(g: Floats, F: Floats, log_growth: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian of ln step in last year's states, where g = r - total F.

    ln step = ln B + g - ln(1 + u), with u = (r / K) B exprel(g). `log_growth` is ln step - ln B,
    from which crowding = u / (1 + u) follows.
    """
    room = np.exp(log_growth - g)
    crowding = 1 - room
    first, second = _log_exprel_derivatives(g)
    by_g = 1 - crowding * first
    by_B_B = -crowding * room
    by_g_g = by_B_B * first**2 - crowding * second

    slope = np.column_stack([room, -by_g[:, None] * F])
    bend = np.empty((*slope.shape, slope.shape[1]))
    bend[:, 0, 0] = by_B_B
    bend[:, 0, 1:] = bend[:, 1:, 0] = -(by_B_B * first)[:, None] * F
    bend[:, 1:, 1:] = (by_g_g[:, None] * F)[:, :, None] * F[:, None]
    _diagonal(bend)[:, 1:] += slope[:, 1:]
    return slope, bend


def _log_exprel_derivatives(g: Floats) -> tuple[Floats, Floats]:
    """The first two derivatives of ln((e^g - 1) / g), by series where the formulas cancel."""
    small, square = np.abs(g) < 0.05, g * g
    inverse = 1 / np.where(small, 1.0, g)
    half_coth = 0.5 / np.tanh(0.5 / inverse)
    first = np.where(small, g * (1 / 12 - square * (1 / 720 - square / 30240)), half_coth - inverse)
    series = 1 / 12 - square * (1 / 240 - square / 6048)
    return 0.5 + first, np.where(small, series, inverse**2 + 0.25 - half_coth**2)


def _normal_terms(squares: Any, count: float, sd: float) -> float:
    """The summed `normal_nll` of `count` errors whose squares add to `squares`."""
    return count and float(count * normal_nll(np.sqrt(squares / count), sd))


def _diagonal(blocks: Floats) -> Floats:
    """A writable view of the diagonal of each block."""
    return blocks.reshape(len(blocks), -1)[:, :: blocks.shape[1] + 1]
