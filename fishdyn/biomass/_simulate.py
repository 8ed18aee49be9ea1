"""One stock's biomass and catch through time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import quad

from .._checks import NON_NEGATIVE, Floats, finite, listed, number, one_of
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._harvest import (
    Harvest,
    Part,
    Pulses,
    Stocking,
    brief,
    parts_of,
    snapped,
    yearly_values,
    years_covered,
)
from ._models import Model, checked_model
from ._schedule import QUADRATURE_POINTS, QUADRATURE_WEIGHTS, Schedule


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Displayed):
    """A stock through time, from `simulate`.

    Attributes
    ----------
    model
        The production model.
    times, biomass : numpy.ndarray
        The times asked for, in years, and the biomass at each.
    fished_out_at : float or None
        When harvest first emptied the stock. It is zero from then on, unless it is restocked.
    notes : tuple of str
        What a reader should know.
    """

    model: Model
    times: Floats
    biomass: Floats
    fished_out_at: float | None
    notes: tuple[str, ...]
    _history: History
    _after: bool

    @cached_property
    def catch(self) -> Floats:
        """The total caught from the start to each of `times`. Only fish that were there count."""
        history = self._history
        rows, t = history.schedule.locate(snapped(self.times.ravel()), self._after)
        earlier = np.cumsum(history.pulse_catch + np.append(0.0, history.spells[1][:-1]))
        return (earlier[rows] + history.during(rows, t)[1]).reshape(self.times.shape)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The ``biomass`` and the ``total_catch`` so far, by time."""
        columns = {"biomass": self.biomass.ravel(), "total_catch": self.catch.ravel()}
        return pd.DataFrame(columns, index=pd.Index(self.times.ravel(), name="time"))

    @cached_property
    def pulses(self) -> pd.DataFrame:
        """The biomass ``before``, the ``catch`` and the biomass ``after`` each pulse, by time."""
        history, schedule = self._history, self._history.schedule
        columns = {"before": history.before, "catch": history.pulse_catch, "after": history.after}
        table = pd.DataFrame(columns, index=pd.Index(schedule.times, name="time"))
        return table[(schedule.added > 0) | (schedule.kept < 1) | (schedule.taken > 0)]

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """The ``biomass`` on 1 January, ``mean_biomass`` and ``catch`` of each whole year."""
        return self._history.yearly()

    def _summary(self) -> Summary:
        return brief(f"{self.model._title} model", self.table, self.notes)


def simulate(
    model: Model,
    B0: float,
    times: ArrayLike,
    harvest: Harvest = None,
    *,
    start: float | None = None,
    at_pulse: Literal["before", "after"] = "before",
) -> Simulation:
    """Follow a stock's biomass as it grows and is harvested.

    Between pulses, dB/dt = production(B) - F B - C (Colvin, Pierce and Stewart 2012, Table 1).
    The solution is exact, except for the Fox and Pella-Tomlinson models under a continuous
    catch, which have no closed form and are integrated numerically.

    Parameters
    ----------
    model : Exponential, Schaefer, Fox or PellaTomlinson
        The production model, with its parameters.
    B0 : float
        The biomass at the start.
    times : array_like
        When to report the biomass, in years and in any order.
    harvest : Pulses, AnnualCatch, FishingRate, Stocking or a list of them, optional
        By default the stock is left alone.
    start : float, optional
        When the biomass is `B0`. By default, the earliest of `times`. Dated harvest before the
        start is an error, or, if you have chosen `start`, is left out with a warning.
    at_pulse : {"before", "after"}
        Which side of a pulse to report at the pulse's own time.

    Returns
    -------
    Simulation
        With ``biomass``, ``catch`` and ``fished_out_at``.

    Examples
    --------
    >>> from fishdyn.biomass import Schaefer
    >>> pulses = Pulses(times=[0.2, 0.8], catch=[30, 5])
    >>> print(simulate(Schaefer(0.3, 300), 300, [0, 0.5, 1], pulses).biomass.round(1))
    [300.  272.3 271.1]
    >>> print(simulate(Schaefer(0.3, 300), 20, [0, 1], pulses).fished_out_at)
    0.2
    """
    model, parts = checked_model(model), parts_of(harvest)
    B0, (times,) = number("B0", B0, NON_NEGATIVE), finite(times=times)
    one_of("at_pulse", at_pulse, ["before", "after"])
    wanted = snapped(times.ravel())
    begin = float(wanted.min() if start is None else snapped(number("start", start)))
    check_start(begin, wanted)
    early = harvest_before(parts, begin)
    if early and start is None:
        first = min(span[0] for span in map(years_covered, parts) if span)
        raise InputError(
            f"The first of times is {begin:g}, and starting there would leave out {early}. Say "
            f"when the biomass is B0, as in start={first}."
        )
    notes = [warn(f"Left out {early}, before the start.")] if early else []
    history = History(model, B0, parts, begin, wanted.max())
    biomass = history.biomass(*history.schedule.locate(wanted, at_pulse == "after"))
    if not (np.isfinite(history.before).all() and np.isfinite(history.after).all()):
        raise InputError(
            f"Under {model} the biomass grows too large to compute by time {wanted.max():g}. "
            "Check that r is per year and that times are in years."
        )
    if history.fished_out_at is not None:
        notes.append(f"The stock was fished out at time {round(history.fished_out_at, 3):.10g}.")
    return Simulation(
        model,
        times,
        biomass.reshape(times.shape),
        history.fished_out_at,
        tuple(notes),
        history,
        at_pulse == "after",
    )


def check_start(start: float, times: Floats) -> None:
    """Refuse times at which the stock is not yet being followed."""
    if times.min() < start:
        raise InputError(
            f"The stock starts at {start:g}, so it has no biomass at {times.min():g}. Give an "
            "earlier start, or only later times."
        )


def harvest_before(parts: list[Part], start: float) -> str:
    """In words, the dated harvest that comes too early to count. Empty if there is none."""
    pulses: list[float] = []
    years: set[int] = set()
    for part in parts:
        if isinstance(part, Pulses | Stocking):
            pulses += part.times[part.times < start].tolist()
        elif isinstance(values := yearly_values(part), pd.Series):
            years.update(values.index[(values.index < start) & (values > 0)])
    found = [f"the pulses at {listed(sorted(pulses))}"] if pulses else []
    if years:
        found.append(f"the fishing from {min(years)} until {min(max(years) + 1, start):g}")
    return listed(found)


class History:
    """One stock at every event of a schedule, and what was caught on the way."""

    def __init__(
        self, model: Model, B0: float, parts: list[Part], start: float, end: float
    ) -> None:
        schedule = Schedule.of(parts, start, end, every_year=True)
        self.model, self.schedule = model, schedule
        with np.errstate(all="ignore"):
            self.before, self.after = schedule.follow(model, np.float64(B0))
            self.pulse_catch = self.before + schedule.added - self.after
        #: How long the stock lasts after each event, if it is gone by the next.
        self.lasts = np.where(self.after > 0, np.inf, 0.0)
        emptied = (self.after[:-1] > 0) & (self.before[1:] == 0)
        for row in np.flatnonzero(emptied & (schedule.discrete | (schedule.C[:-1] > 0))):
            self.lasts[row] = self._time_to_empty(int(row))
        ends = (schedule.times + self.lasts)[(self.after > 0) | (self.pulse_catch > 0)]
        self.fished_out_at = float(ends.min()) if np.isfinite(ends).any() else None

    def biomass(self, rows: NDArray[np.intp], t: Floats) -> Floats:
        """The biomass `t` years on from the events in `rows`."""
        with np.errstate(all="ignore"):
            B = self.schedule.between(self.model, self.after, rows, t)
        return np.where(t < self.lasts[rows], B, 0.0) + 0.0

    def during(self, rows: NDArray[np.intp], t: Floats) -> tuple[Floats, Floats]:
        """The integral of biomass, and the steady catch, in `t` years from those events."""
        t = np.minimum(t, self.lasts[rows])
        B = self.biomass(
            rows.repeat(QUADRATURE_POINTS.size), np.outer(t, QUADRATURE_POINTS).ravel()
        )
        area = t * (B.reshape(t.size, -1) @ QUADRATURE_WEIGHTS)
        return area, self.schedule.F[rows] * area + self.schedule.C[rows] * t

    @cached_property
    def spells(self) -> tuple[Floats, Floats]:
        """`during`, from each event to the next."""
        times = self.schedule.times
        return self.during(np.arange(times.size), np.append(np.diff(times), 0.0))

    def yearly(self) -> pd.DataFrame:
        """The table of `Simulation.yearly`."""
        times = self.schedule.times
        area, catch = self.spells
        columns = {"B": self.before, "area": area, "catch": catch + self.pulse_catch}
        years = pd.DataFrame(columns).groupby(pd.Index(np.floor(times).astype(int), name="year"))
        table = years.agg(biomass=("B", "first"), mean_biomass=("area", "sum"))
        table["catch"] = years["catch"].sum()
        return table[(table.index >= times[0]) & (table.index + 1 <= times[-1])]

    def outline(self, points: int = 300) -> tuple[Floats, Floats]:
        """Times and biomasses for a picture, with both sides of every pulse."""
        events = self.schedule.times
        grid = np.linspace(events[0], events[-1], points)
        times = np.concatenate([events, events, grid])
        B = np.concatenate(
            [self.before, self.after, self.biomass(*self.schedule.locate(grid, True))]
        )
        order = np.argsort(times, kind="stable")
        return times[order], B[order]

    def _time_to_empty(self, row: int) -> float:
        B, F, C = self.after[row], self.schedule.F[row], self.schedule.C[row]

        def slowness(share: float) -> float:
            """The years it would take to lose all of B at the pace that this share of it falls."""
            return float(B / (C + F * share * B - self.model._production(share * B)))

        with np.errstate(all="ignore"):
            years = (
                slowness(1) if self.schedule.discrete else quad(slowness, 0, 1, full_output=1)[0]
            )
        return float(np.fmin(years, np.diff(self.schedule.times)[row]))
