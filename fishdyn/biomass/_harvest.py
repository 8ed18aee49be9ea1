"""The ways to take fish out of a stock or put them in, and their calendar of events."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import (
    FINITE,
    NON_NEGATIVE,
    PROPORTION,
    WHOLE,
    Floats,
    Rule,
    checked,
    listed,
    number,
    one_of,
)
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._models import Model

ByYear: TypeAlias = float | pd.Series | Mapping[Any, float]
LONGEST = 20_000  # years
MOST_VALUES = 20_000_000  # years times stocks, so that a slip cannot exhaust the memory
_STILL_FELT = (
    "A lost record cannot be left out, since the stock still felt it. Give your best estimate, "
    "such as the mean of the records on either side, and 0 only if there really was none."
)
MOVED = replace(NON_NEGATIVE, if_missing=_STILL_FELT)
_FRACTION = replace(PROPORTION, if_missing=_STILL_FELT)
_RATE = Rule(
    "from 0 to 10,000 per year",
    lambda x: (x >= 0) & (x <= 1e4),
    lambda x: " For fishing that takes an instant, use Pulses." if x > 0 else "",
    _STILL_FELT,
)

# Gauss-Legendre quadrature on 0 to 1, for the mean of a smooth curve between two events. The
# panels are shortest at the start, where fierce fishing takes nearly all of its catch.
_roots, _weights = np.polynomial.legendre.leggauss(16)
_edges = np.array([0, 8.0**-4, 8.0**-3, 8.0**-2, 1 / 8, 1])
QUADRATURE_POINTS = (_edges[:-1, None] + np.outer(np.diff(_edges), (_roots + 1) / 2)).ravel()
QUADRATURE_WEIGHTS = np.outer(np.diff(_edges), _weights / 2).ravel()


class Part(Displayed):
    """What the four kinds of harvest share."""

    _title: str
    #: By time for an instant, by year for a whole year's fishing, or one value for "every year".
    _sizes: pd.Series

    @property
    def _span(self) -> tuple[int, ...]:
        """The first and last 1 January around the harvest; nothing for one that never ends."""
        dates = self._sizes.index
        return (int(dates[0] // 1), int(dates[-1] // 1) + 1) if dates.name else ()

    def _summary(self) -> Summary:
        return Summary(self._title, self._sizes.to_frame(), most=12)


class _Instants(Part):
    def _set(self, times: Any, name: str, sizes: Any, rule: Rule) -> Floats:
        times, sizes = np.broadcast_arrays(*checked(times=(times, FINITE), **{name: (sizes, rule)}))
        if times.ndim > 1:
            raise InputError(
                f"times and {name} must each be one column, with a row for each event."
            )
        order = np.argsort(times.ravel(), kind="stable")
        self._title, self.times = type(self).__name__, snapped(times.ravel()[order])
        self._sizes = pd.Series(sizes.ravel()[order], pd.Index(self.times, name="time"), name=name)
        return sizes.ravel()[order]


class _Years(Part):
    def _set(self, name: str, values: Any, rule: Rule) -> float | pd.Series:
        if not isinstance(values, Mapping | list | tuple) and np.ndim(values) == 0:
            self._sizes = pd.Series({"every year": number(name, values, rule)}, name=name)
            return float(self._sizes.item())
        whole = Rule("a whole year", WHOLE.holds, lambda _: " For dated catches, use Pulses.")
        values, years = by_time(name, values, whole)
        check_span(years.min(), years.max())
        (amounts,), index = (
            checked(**{name: (values, rule)}),
            pd.Index(years.astype(int), name="year"),
        )
        if repeated := listed(index[index.duplicated()].unique()):
            raise InputError(f"{name} has several rows for {repeated}. Give one total a year.")
        if gaps := listed(np.setdiff1d(np.arange(years.min(), years.max()), years)):
            raise InputError(f"{name} has no row for {gaps}. {_STILL_FELT}")
        self._sizes = pd.Series(amounts, index, name=name).sort_index()
        return self._sizes


class Pulses(_Instants):
    """Harvests so brief that each is an instant: B drops by a catch, or by a fraction.

    These make a model semidiscrete (Colvin, Pierce and Stewart 2012, Table 1). The pulses may
    come in any order, and several may share a time. At one instant stocking comes first, then
    each fraction of what is left, then the catches. A survey at that very instant sees the
    stock *before* the pulse, unless `simulate` or `fit` is given ``at_pulse="after"``.

    Parameters
    ----------
    times : array_like
        When, in years: 2007.5 is the middle of 2007.
    catch : array_like, optional
        The biomass taken by each pulse, or one amount for all.
    fraction : array_like, optional
        Instead of `catch`, the proportion taken of the biomass then present.

    Examples
    --------
    >>> print(Pulses(times=[0.8, 0.2], catch=[5, 30]).catch)
    [30.  5.]
    """

    def __init__(
        self, times: ArrayLike, catch: ArrayLike | None = None, *, fraction: ArrayLike | None = None
    ) -> None:
        if (catch is None) == (fraction is None):
            raise InputError(
                "Pulses needs either catch (the biomass taken) or fraction (the proportion "
                "taken). For some of each, make two Pulses and pass them in a list."
            )
        self.catch = None if catch is None else self._set(times, "catch", catch, MOVED)
        self.fraction = self._set(times, "fraction", fraction, _FRACTION) if catch is None else None

    def annual(self, timing: Literal["continuous", "discrete"] = "continuous") -> AnnualCatch:
        """The same catches summed by calendar year, as if their dates were unknown.

        Examples
        --------
        >>> print(Pulses([0.2, 0.8, 2.2], [30, 5, 20]).annual().catch.to_dict())
        {0: 35.0, 1: 0.0, 2: 20.0}
        """
        if self.catch is None:
            raise InputError(
                "These pulses are fractions, so their catches depend on the stock. Take the "
                "catches from simulate(...).yearly instead."
            )
        years = np.floor(self.times).astype(int)
        check_span(years[0], years[-1])
        totals = np.bincount(years - years[0], weights=self.catch)
        return AnnualCatch(pd.Series(totals, index=range(years[0], years[-1] + 1)), timing=timing)


class Stocking(_Instants):
    """Fish released at an instant: B rises by `biomass`. It can restart a fished-out stock.

    Parameters
    ----------
    times : array_like
        When, in years.
    biomass : array_like
        The biomass added each time, or one amount for all.

    Examples
    --------
    >>> print(Stocking(times=[0.4, 1.4], biomass=10).biomass)
    [10. 10.]
    """

    def __init__(self, times: ArrayLike, biomass: ArrayLike) -> None:
        self.biomass = self._set(times, "biomass", biomass, MOVED)


class AnnualCatch(_Years):
    """The biomass caught in each calendar year, on unknown dates.

    Parameters
    ----------
    catch : pandas.Series, dict or float
        Catches by year, with no year missing. Nothing is caught before the first year or
        after the last. A single number is the catch of every year.
    timing : {"continuous", "discrete"}
        ``"continuous"`` spreads each catch evenly through its year: dB/dt = production - C.
        ``"discrete"`` is the difference equation B(next year) = B + production(B) - C, with a
        straight line between one 1 January and the next.

    Examples
    --------
    >>> print(AnnualCatch({2007: 56.1, 2008: 58.0}).catch.sum().round(1))
    114.1
    """

    def __init__(
        self, catch: ByYear, timing: Literal["continuous", "discrete"] = "continuous"
    ) -> None:
        one_of("timing", timing, ["continuous", "discrete"])
        self.catch = self._set("catch", catch, MOVED)
        self.timing, self._title = timing, f"Annual catch ({timing})"


class FishingRate(_Years):
    """Continuous fishing at an instantaneous rate: dB/dt = production - F B.

    Parameters
    ----------
    F : float, pandas.Series or dict
        The rate per year: one number for all time, or rates by calendar year, with no year
        missing and no fishing outside them.

    Examples
    --------
    >>> print(FishingRate(0.15).F)
    0.15
    """

    def __init__(self, F: ByYear) -> None:
        self.F, self._title = self._set("F", F, _RATE), "Fishing rate"


Harvest: TypeAlias = Part | Sequence[Part] | None


@dataclass(frozen=True)
class Schedule:
    """A harvest as a list of events, each followed by a spell of steady fishing.

    The start is listed twice, since it too has a moment before any pulse. The end comes last.
    Biomass may be one number, or an array that holds many stocks along its last axis.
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
        discrete = any(stepped := [getattr(part, "timing", "") == "discrete" for part in parts])
        if discrete and not all(stepped):
            raise InputError(
                "A discrete annual catch steps a whole year at a time, so harvest cannot also hold "
                'pulses, stocking or continuous fishing. Use timing="continuous" to mix them.'
            )
        if discrete and start % 1:
            raise InputError(
                f"A discrete annual catch steps from 1 January, but the stock starts at {start:g}. "
                f"Give start={np.floor(start):g}."
            )
        events = [part for part in parts if isinstance(part, _Instants)]
        steady = [part for part in parts if isinstance(part, _Years)]
        new_years = np.arange(np.ceil(start), end) if steady or every_year else np.empty(0)
        dates = np.concatenate([[start, end], new_years, *(event.times for event in events)])
        times = np.append(start, np.unique(dates[(dates >= start) & (dates <= end)]))
        added, taken, F, C = np.zeros((4, times.size))
        kept, years = np.ones(times.size), np.floor(times).astype(int)
        for event in events:
            inside = (event.times >= start) & (event.times <= end)
            rows = np.searchsorted(times, event.times[inside], side="right") - 1
            sizes = event._sizes.to_numpy()[inside]
            if event._sizes.name == "fraction":
                np.multiply.at(kept, rows, 1 - sizes)
            else:
                np.add.at(added if isinstance(event, Stocking) else taken, rows, sizes)
        for part in steady:
            values = part._sizes.to_numpy()
            if part._span:
                values = np.pad(values, 1).take(years - part._span[0] + 1, mode="clip")
            (C if isinstance(part, AnnualCatch) else F)[:] += values
        return cls(times, added, kept, taken, F, C, discrete)

    @cached_property
    def events(self) -> list[list[float]]:
        """For each event, the years, F and C that lead up to it; then added, kept and taken."""
        spells = (np.append(0.0, x) for x in (np.diff(self.times), self.F[:-1], self.C[:-1]))
        return np.column_stack([*spells, self.added, self.kept, self.taken]).tolist()

    @property
    def pulsed(self) -> NDArray[np.bool_]:
        """Which events move any fish."""
        return (self.added > 0) | (self.kept < 1) | (self.taken > 0)

    def grow(self, model: Model, B: Any, t: Any, F: Any, C: Any) -> Floats:
        """The biomass after `t` years of dB/dt = production - F B - C."""
        if self.discrete:
            B = B + t * (model._production(B) - C)
        elif np.count_nonzero(C):
            B = model._under_catch(B, F, C, t)
        else:
            B = model._under_rate(B, F, t)
        return np.fmax(B, 0.0)  # fmax, since an empty stock may come back as NaN

    def follow(self, model: Model, B: Any) -> tuple[Floats, Floats]:
        """The biomass before and after each event: the loop of `simulate`, tuned for searches."""
        before, after = [], []
        for years, F, C, added, kept, taken in self.events:
            if years:
                B = self.grow(model, B, years, F, C)
            before.append(B)
            if added or kept < 1:
                B = (B + added) * kept
            if taken:
                B = np.maximum(B - taken, 0.0)
            after.append(B)
        return np.array(before), np.array(after)

    def locate(self, times: Floats, after: Any) -> tuple[NDArray[np.intp], Floats]:
        """The last event that each of `times` has seen, and the years since it."""
        left, right = np.searchsorted(self.times, times), self.times.searchsorted(times, "right")
        rows = np.maximum(np.where(after, right, left) - 1, 0)
        return rows, times - self.times[rows]

    def between(self, model: Model, after: Floats, rows: NDArray[np.intp], t: Floats) -> Floats:
        """The biomass `t` years on from the events in `rows`, all at once."""
        B = after[rows]
        F, C, t = (x.reshape(-1, *[1] * (B.ndim - 1)) for x in (self.F[rows], self.C[rows], t))
        moving, catching = t.ravel() > 0, C.ravel() > 0
        for group in (moving & ~catching, moving & catching):
            if group.any():
                B[group] = self.grow(model, B[group], t[group], F[group], C[group])
        return B

    def biomass(self, model: Model, B0: Any, times: Floats, after: Any = False) -> Floats:
        """The biomass at `times`, which see a pulse at the same instant only if `after`."""
        return self.between(model, self.follow(model, B0)[1], *self.locate(times, after))


def parts_of(harvest: Any) -> list[Part]:
    """Check a `harvest` argument, and list what it holds."""
    if harvest is None:
        return []
    parts = list(harvest) if isinstance(harvest, list | tuple) else [harvest]
    for part in parts:
        if not isinstance(part, Part):
            given = "a table" if isinstance(part, pd.Series | pd.DataFrame) else reprlib.repr(part)
            raise InputError(
                f"harvest must say how the fish were taken, but it is {given}. Write "
                "AnnualCatch(catch_by_year), Pulses(times, catch), FishingRate(F) or "
                "Stocking(times, biomass) from fd.biomass, or a list of these."
            )
    return parts


def starting(parts: list[Part], times: Floats, start: Any, usual: float) -> tuple[float, list[str]]:
    """When the stock starts, and a warning of any harvest that a chosen `start` leaves out."""
    begin = float(usual if start is None else snapped(number("start", start)))
    check_start(begin, times)
    early = harvest_before(parts, begin)
    if early and start is None:
        raise InputError(
            f"The first of times is {begin:g}, and starting there would leave out {early}. Say "
            f"when the biomass is B0, as in start={min(p._span for p in parts if p._span)[0]}."
        )
    return begin, [warn(f"Left out {early}, before the start.")] if early else []


def harvest_before(parts: list[Part], start: float) -> str:
    """In words, the dated harvest that comes too early to count. Empty if there is none."""
    pulses = [t for p in parts if isinstance(p, _Instants) for t in p.times.tolist() if t < start]
    yearly = [p._sizes for p in parts if isinstance(p, _Years) and p._span and p._span[0] < start]
    found = [f"the pulses at {listed(sorted(pulses))}"] if pulses else []
    if years := [year for sizes in yearly for year in sizes.index[sizes > 0] if year < start]:
        found.append(f"the fishing from {min(years)} until {min(max(years) + 1, start):g}")
    return listed(found)


def snapped(times: Any) -> Floats:
    """Times to nine decimals, so that 0.1 + 0.2 and 0.3 are the same instant."""
    return np.round(np.clip(times, -1e15, 1e15), 9)


def check_start(start: float, times: Floats) -> None:
    """Refuse times at which the stock is not yet being followed."""
    if times.min() < start:
        raise InputError(
            f"The stock starts at {start:g}, so it has no biomass at {times.min():g}. Give an "
            "earlier start, or only later times."
        )


def check_span(start: float, end: float) -> None:
    """Refuse times so far apart that they cannot all be years."""
    if end - start > LONGEST or max(abs(start), abs(end)) > 50 * LONGEST:
        raise InputError(
            f"The times run from {start:g} to {end:g}, which is too far to follow. Give them in "
            f"years, such as 2007.5, and no more than {LONGEST:,} years apart."
        )


def by_time(name: str, values: Any, rule: Rule = FINITE) -> tuple[pd.Series, Floats]:
    """Check that `values` are labelled by time; give them as a Series, and their times."""
    if isinstance(values, Mapping):
        values = pd.Series(dict(values))
    if not isinstance(values, pd.Series):
        kind = "a whole table" if isinstance(values, pd.DataFrame) else reprlib.repr(values)
        raise InputError(
            f"{name} must be one column labelled by year, but it is {kind}. Write "
            'pd.Series(values, index=years), or table.set_index("year")["column name"].'
        )
    if values.empty:
        raise InputError(f"{name} is empty. Give it at least one number.")
    if values.index.nlevels > 1:
        raise InputError(f"{name} must be labelled by year alone, but it has several labels.")
    (times,) = checked(**{f"The time of {name}": (values.index.to_numpy(), rule)})
    return values.rename_axis(values.index.name or "year"), snapped(times)
