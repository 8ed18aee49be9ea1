"""The joint density of states and data, and its derivatives in the states.

Each year's states are ln B, then ln F for each gear. Every term is a normal density:

    biomass   ln B[t]            around ln step(B[t-1], total F[t-1]), SD sigma_process
    fishing   ln F[t]            around ln F[t-1],                     SD sigma_process
    index     ln(Q I[t])         around that step, or around ln B[t],  SD sigma_process
    catch     ln(C[t] + offset)  around ln(F[t] (B[t-1] + B[t]) / 2),  SD sigma_catch
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._checks import Floats
from ..biomass._models import logistic_step
from ..estimation import Expansion, normal_nll

INDEX_FOLLOWS = ("prediction", "state")


class Stock(NamedTuple):
    """The parameters as the equations use them."""

    r: float
    K: float
    B1: float
    sigma_process: float
    sigma_catch: float
    Q: float


def expected_log_biomass(stock: Stock, log_B: Floats, total_F: Floats) -> Floats:
    """Where each year's ln B would be without process error (Sibert 2016, eq. A.3)."""
    stepped = logistic_step(np.exp(log_B[:-1]), stock.r, stock.K, total_F[:-1], 1.0)
    return np.log(np.concatenate([[stock.B1], stepped]))


def expected_log_catch(log_B: Floats, log_F: Floats) -> Floats:
    """ln of F times the mean of this year's and last year's biomass (eq. A.8)."""
    last_year = np.concatenate([log_B[:1], log_B[:-1]])
    return log_F + (np.logaddexp(last_year, log_B) - np.log(2))[:, None]


@dataclass(frozen=True)
class Density:
    """The data on the log scale, with NaN for a zero or a gap, and how to score them."""

    log_catch: Floats
    zeros: int
    log_index: Floats
    index_follows: str
    r_prior: tuple[float, float] | None

    def __call__(self, stock: Stock, states: Floats) -> Expansion:
        """The negative log density, with its gradient and Hessian."""
        times, m = states.shape
        sums = _Sums(np.zeros((times, m)), np.zeros((times, m, m)), np.zeros((times - 1, m, m)))
        value = (
            self._biomass_and_index(stock, states, sums)
            + self._fishing(stock, states, sums)
            + self._catch(stock, states, sums)
        )
        if self.r_prior is not None:
            median, sd = self.r_prior
            value += float(normal_nll(np.log(stock.r / median), sd))
        return Expansion(value, *sums)

    def residuals(self, stock: Stock, states: Floats) -> tuple[Floats, Floats]:
        """Observed minus expected logs, for the catches and for the index."""
        log_B, log_F = states[:, 0], states[:, 1:]
        followed = log_B
        if self.index_follows == "prediction":
            followed = expected_log_biomass(stock, log_B, np.exp(log_F).sum(axis=1))
        return (
            self.log_catch - expected_log_catch(log_B, log_F),
            self.log_index + np.log(stock.Q) - followed,
        )

    @cached_property
    def _indexed(self) -> tuple[Floats, Floats]:
        """1 for a year with an index and 0 otherwise, and the index with no gaps."""
        return 1.0 - np.isnan(self.log_index), np.nan_to_num(self.log_index)

    @cached_property
    def _caught(self) -> tuple[Floats, Floats, float]:
        """Each catch's weight, the catches with no gaps, and the sum of all weights (eq. A.9).

        With a share p0 of zeros, a positive catch has weight 1 - p0. A zero has weight p0 and
        no residual, so it says nothing about the states.
        """
        positive = ~np.isnan(self.log_catch)
        p0 = self.zeros / (self.zeros + positive.sum())
        weights = (1 - p0) * positive
        return weights, np.nan_to_num(self.log_catch), float(weights.sum() + p0 * self.zeros)

    def _biomass_and_index(self, stock: Stock, states: Floats, sums: _Sums) -> float:
        log_B, F = states[:, 0], np.exp(states[:, 1:])
        total_F, precision = F.sum(axis=1), stock.sigma_process**-2
        expected = expected_log_biomass(stock, log_B, total_F)
        seen, log_index = self._indexed
        on_state = self.index_follows == "state"
        surprise = log_B - expected
        gap = seen * ((log_B if on_state else expected) - log_index - np.log(stock.Q))
        # The first year has no step before it, so there the index follows the state.
        gap[0] = seen[0] * (log_B[0] - log_index[0] - np.log(stock.Q))
        direct = seen if on_state else seen * (np.arange(len(seen)) == 0)
        stepped = seen - direct

        sums.gradient[:, 0] += precision * (surprise + direct * gap)
        sums.within[:, 0, 0] += precision * (1 + direct)
        slope, bend = _step_derivatives(stock.r - total_F[:-1], F[:-1], expected[1:] - log_B[:-1])
        pull = precision * (stepped * gap - surprise)[1:, None]
        stiffness = precision * (1 + stepped[1:, None])
        sums.gradient[:-1] += pull * slope
        sums.within[:-1] += (stiffness * slope)[:, :, None] * slope[:, None] + pull[:, None] * bend
        sums.between[:, 0] -= precision * slope
        squares = surprise @ surprise + gap @ gap
        return _normal_terms(squares, len(seen) + seen.sum(), stock.sigma_process)

    def _fishing(self, stock: Stock, states: Floats, sums: _Sums) -> float:
        moves, precision = states[1:, 1:] - states[:-1, 1:], stock.sigma_process**-2
        sums.gradient[1:, 1:] += precision * moves
        sums.gradient[:-1, 1:] -= precision * moves
        _diagonal(sums.within)[1:, 1:] += precision
        _diagonal(sums.within)[:-1, 1:] += precision
        _diagonal(sums.between)[:, 1:] -= precision
        return _normal_terms(np.vdot(moves, moves), moves.size, stock.sigma_process)

    def _catch(self, stock: Stock, states: Floats, sums: _Sums) -> float:
        log_B = states[:, 0]
        weights, log_catch, count = self._caught
        gap = expected_log_catch(log_B, states[:, 1:]) - log_catch
        stiffness = weights * stock.sigma_catch**-2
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


class _Sums(NamedTuple):
    """The arrays of an `Expansion`, which each term adds to."""

    gradient: Floats
    within: Floats
    between: Floats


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


def _normal_terms(squares: float | np.floating, count: float, sd: float) -> float:
    """The summed `normal_nll` of `count` residuals whose squares add to `squares`."""
    return float(count * normal_nll(np.sqrt(squares / count), sd))


def _diagonal(blocks: Floats) -> Floats:
    """A writable view of the diagonal of each block."""
    return blocks.reshape(len(blocks), -1)[:, :: blocks.shape[1] + 1]
