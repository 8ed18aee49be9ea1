"""The ways to take fish out of a stock, or put them in."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    FINITE,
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
from .._errors import InputError

ByYear: TypeAlias = float | pd.Series | Mapping[Any, float]
LONGEST = 20_000  # years
MOST_VALUES = 20_000_000  # years times stocks, so that a slip cannot exhaust the memory
_AMOUNT = Rule("zero or more (and below 1e100)", lambda x: (x >= 0) & (x < 1e100))
_RATE = Rule(
    "from 0 to 10,000 per year",
    lambda x: (x >= 0) & (x <= 1e4),
    lambda x: " For fishing that takes an instant, use Pulses." if x > 0 else "",
)


def snapped(times: Any) -> Floats:
    """Times to nine decimals, so that 0.1 + 0.2 and 0.3 are the same instant."""
    return np.round(np.clip(times, -1e15, 1e15), 9)


class Pulses(Displayed):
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
        self.catch: Floats | None = None
        self.fraction: Floats | None = None
        if fraction is None:
            self.times, self.catch = _events(times, "catch", catch, _AMOUNT)
        else:
            self.times, self.fraction = _events(times, "fraction", fraction, PROPORTION)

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

    def _summary(self) -> Summary:
        sizes = {"fraction": self.fraction} if self.catch is None else {"catch": self.catch}
        return brief("Pulses", pd.DataFrame(sizes, index=pd.Index(self.times, name="time")))


class Stocking(Displayed):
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
        self.times, self.biomass = _events(times, "biomass", biomass, _AMOUNT)

    def _summary(self) -> Summary:
        index = pd.Index(self.times, name="time")
        return brief("Stocking", pd.DataFrame({"biomass": self.biomass}, index=index))


class AnnualCatch(Displayed):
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
        self.catch = _by_year("catch", catch, _AMOUNT)
        self.timing = timing

    def _summary(self) -> Summary:
        return brief(f"Annual catch ({self.timing})", _yearly_table("catch", self.catch))


class FishingRate(Displayed):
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
        self.F = _by_year("F", F, _RATE)

    def _summary(self) -> Summary:
        return brief("Fishing rate", _yearly_table("F", self.F))


Part: TypeAlias = Pulses | Stocking | AnnualCatch | FishingRate
Harvest: TypeAlias = Part | Sequence[Part] | None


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
    if is_discrete(parts) and not all(is_discrete([part]) for part in parts):
        raise InputError(
            "A discrete annual catch steps a whole year at a time, so harvest cannot also hold "
            'pulses, stocking or continuous fishing. Use timing="continuous" to mix them.'
        )
    return parts


def is_discrete(parts: Sequence[Part]) -> bool:
    """Whether the stock follows the difference equation."""
    return any(isinstance(part, AnnualCatch) and part.timing == "discrete" for part in parts)


def yearly_values(part: AnnualCatch | FishingRate) -> float | pd.Series:
    """The catches or the rates of a harvest that lasts all year."""
    return part.catch if isinstance(part, AnnualCatch) else part.F


def years_covered(part: Part) -> tuple[int, ...]:
    """The first and last 1 January around a harvest; nothing for one that never ends."""
    if isinstance(part, Pulses | Stocking):
        dates = part.times
    elif isinstance(values := yearly_values(part), pd.Series):
        dates = values.index
    else:
        return ()
    return int(np.floor(dates[0])), int(np.floor(dates[-1])) + 1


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


def brief(title: str, table: pd.DataFrame, notes: Sequence[str] = ()) -> Summary:
    """A summary that shows only the two ends of a long table."""
    if len(table) <= 12:
        return Summary(title, table, notes)
    shown = f"The first and last 5 of {len(table):,} rows."
    return Summary(title, pd.concat([table.head(), table.tail()]), (shown, *notes))


def _events(times: Any, name: str, sizes: Any, rule: Rule) -> tuple[Floats, Floats]:
    times, sizes = np.broadcast_arrays(*checked(times=(times, FINITE), **{name: (sizes, rule)}))
    if times.ndim > 1:
        raise InputError(f"times and {name} must each be one column, with one row for each event.")
    order = np.argsort(times.ravel(), kind="stable")
    return snapped(times.ravel()[order]), sizes.ravel()[order]


def _by_year(name: str, values: Any, rule: Rule) -> float | pd.Series:
    if not isinstance(values, Mapping | list | tuple) and np.ndim(values) == 0:
        return number(name, values, rule)
    whole = Rule("a whole year", WHOLE.holds, lambda _: " For dated catches, use Pulses.")
    values, years = by_time(name, values, whole)
    check_span(years.min(), years.max())
    (amounts,) = checked(**{name: (values, rule)})
    series = pd.Series(amounts, index=pd.Index(years.astype(int), name="year"), name=name)
    if series.index.has_duplicates:
        repeated = listed(series.index[series.index.duplicated()].unique())
        raise InputError(f"{name} has several rows for {repeated}. Give one total for each year.")
    if len(series) <= np.ptp(years):
        gaps = listed(np.setdiff1d(np.arange(years.min(), years.max()), years))
        raise InputError(f"{name} has no row for {gaps}. Write 0 for a year with no fishing.")
    return series.sort_index()


def _yearly_table(name: str, values: float | pd.Series) -> pd.DataFrame:
    return pd.DataFrame(values if isinstance(values, pd.Series) else {name: {"every year": values}})
