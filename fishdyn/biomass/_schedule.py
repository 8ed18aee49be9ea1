"""Carry a stock from one event to the next. Simulations and fits both run on this.

Biomass may be one number, or an array that holds many stocks along its last axis. The
callers silence numpy's warnings: a fished-out stock divides by zero on its way to zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Floats
from .._errors import InputError
from ._harvest import (
    AnnualCatch,
    Part,
    Pulses,
    Stocking,
    check_span,
    is_discrete,
    yearly_values,
)
from ._models import Model

# Gauss-Legendre quadrature on 0 to 1, for the mean of a smooth curve between two events. The
# panels are shortest at the start, where fierce fishing takes nearly all of its catch.
_roots, _weights = np.polynomial.legendre.leggauss(16)
_edges = np.array([0, 8.0**-4, 8.0**-3, 8.0**-2, 1 / 8, 1])
QUADRATURE_POINTS = (_edges[:-1, None] + np.outer(np.diff(_edges), (_roots + 1) / 2)).ravel()
QUADRATURE_WEIGHTS = np.outer(np.diff(_edges), _weights / 2).ravel()


@dataclass(frozen=True)
class Schedule:
    """A harvest as a list of events, each followed by a spell of steady fishing.

    The start is listed twice, since it too has a moment before any pulse. The end comes last.
    """

    times: Floats
    added: Floats
    kept: Floats  # the proportion that pulses by fraction leave
    taken: Floats
    F: Floats
    C: Floats
    discrete: bool

    @classmethod
    def of(
        cls, parts: Sequence[Part], start: float, end: float, every_year: bool = False
    ) -> Schedule:
        """The part of a harvest from `start` to `end`, both included."""
        check_span(start, end)
        discrete = is_discrete(parts)
        if discrete and start % 1:
            raise InputError(
                f"A discrete annual catch steps from 1 January, but the stock starts at {start:g}. "
                f"Give start={np.floor(start):g}."
            )
        events = [part for part in parts if isinstance(part, Pulses | Stocking)]
        steady = [part for part in parts if not isinstance(part, Pulses | Stocking)]
        new_years = np.arange(np.ceil(start), end) if steady or every_year else np.empty(0)
        dates = np.concatenate([[start, end], new_years, *(event.times for event in events)])
        times = np.append(start, np.unique(dates[(dates >= start) & (dates <= end)]))
        added, taken, F, C = np.zeros((4, times.size))
        kept = np.ones(times.size)
        for event in events:
            inside = (event.times >= start) & (event.times <= end)
            rows = np.searchsorted(times, event.times[inside], side="right") - 1
            if isinstance(event, Stocking):
                np.add.at(added, rows, event.biomass[inside])
            elif event.catch is not None:
                np.add.at(taken, rows, event.catch[inside])
            elif event.fraction is not None:
                np.multiply.at(kept, rows, 1 - event.fraction[inside])
        for part in steady:
            values = yearly_values(part)
            if isinstance(values, pd.Series):
                position = np.floor(times).astype(int) - values.index[0] + 1
                values = np.pad(values.to_numpy(), 1).take(position, mode="clip")
            (C if isinstance(part, AnnualCatch) else F)[:] += values
        return cls(times, added, kept, taken, F, C, discrete)

    def locate(self, times: Floats, after: Any) -> tuple[NDArray[np.intp], Floats]:
        """The last event that each of `times` has seen, and the years since it."""
        left, right = np.searchsorted(self.times, times), self.times.searchsorted(times, "right")
        rows = np.maximum(np.where(after, right, left) - 1, 0)
        return rows, times - self.times[rows]

    def follow(self, model: Model, B0: Any) -> tuple[Floats, Floats]:
        """The biomass just before each event, and just after it."""
        B, before, after = B0, [], []
        spells = np.append(np.diff(self.times), 0.0)
        columns = (self.added, self.kept, self.taken, self.F, self.C, spells)
        for added, kept, taken, F, C, t in zip(*(x.tolist() for x in columns), strict=True):
            before.append(B)
            if added or kept < 1:
                B = (B + added) * kept
            if taken:
                B = np.maximum(B - taken, 0.0)
            after.append(B)
            if t:
                B = self._advance(model, B, F, C if C else None, t)
        return np.array(before), np.array(after)

    def between(self, model: Model, after: Floats, rows: NDArray[np.intp], t: Floats) -> Floats:
        """The biomass `t` years on from the events in `rows`, all at once."""
        B = after[rows]
        F, C, t = (x.reshape(-1, *[1] * (B.ndim - 1)) for x in (self.F[rows], self.C[rows], t))
        moving, catching = t.ravel() > 0, C.ravel() > 0
        for group, rate in ((moving & ~catching, None), (moving & catching, C)):
            if group.any():
                catch = None if rate is None else rate[group]
                B[group] = self._advance(model, B[group], F[group], catch, t[group])
        return B

    def biomass(self, model: Model, B0: Any, times: Floats, after: Any = False) -> Floats:
        """The biomass at `times`, which see a pulse at the same instant only if `after`."""
        return self.between(model, self.follow(model, B0)[1], *self.locate(times, after))

    def _advance(self, model: Model, B: Any, F: Any, C: Any, t: Any) -> Floats:
        if self.discrete:
            B = B + t * (model._production(B) - (0.0 if C is None else C))
        elif C is None:
            B = model._under_rate(B, F, t)
        else:
            B = model._under_catch(B, F, C, t)
        return np.fmax(B, 0.0)  # fmax, since an empty stock may come back as NaN
