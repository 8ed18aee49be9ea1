"""Checking a table of catches and an index, and lining them up by year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import AMOUNT, WHOLE, Floats, Rule, checked, listed, logged_amount, number, with_gaps
from .._errors import InputError, warn

_FEWEST_YEARS = 5
_INDEX = logged_amount("The model takes its logarithm. Mark a year with no index as np.nan.")


class Logs(NamedTuple):
    """The data as the model sees them, with NaN for a zero or a gap."""

    catch: Floats
    zeros: int
    of_index: Floats


@dataclass(frozen=True)
class Tables:
    """Catch by year and gear, and the index by year, with no year skipped. NaN marks a gap."""

    catch: pd.DataFrame
    index: pd.Series | None
    offset: float
    notes: tuple[str, ...]

    def logs(self) -> Logs:
        catch = self.catch.to_numpy()
        index = np.full(len(catch), np.nan) if self.index is None else self.index.to_numpy()
        log_catch = np.log(np.where(catch > 0, catch + self.offset, np.nan))
        return Logs(log_catch, int((catch == 0).sum()), np.log(index))


def lined_up(catch: Any, index: Any, offset: Any) -> Tables:
    """Check the data of a fit. Whatever is left out or filled in gets a warning and a note."""
    notes: list[str] = []
    offset = number("offset", offset, AMOUNT)
    given = by_year_and_gear("catch", catch)
    table = _fished_gears(given, notes)
    if (fished := int((table > 0).any(axis=1).sum())) < _FEWEST_YEARS:
        raise InputError(
            f"catch has only {fished} years with a catch above zero, and the model needs at "
            f"least {_FEWEST_YEARS}. It has a row for each year and a column for each gear."
        )
    if len(closed := table.index[(table == 0).all(axis=1)]):
        notes.append(
            warn(
                f"Nothing was caught in {listed(closed)}. The model reads a zero as an unknown "
                "catch, so it assumes that fishing went on. If the fishery was closed, use "
                "fd.biomass.fit, which takes the catches as they are."
            )
        )
    table = _every_year(table, notes)
    series = None if index is None else _index_by_year(index, given.index, table.index, notes)
    typical = float(np.median(table.to_numpy()[table.to_numpy() > 0]))
    if typical < 10 * offset:
        notes.append(
            warn(
                f"The model fits ln(catch + {offset:g}), which assumes catches far above "
                f"{offset:g}, but the median catch is {typical:.3g}. Give a smaller offset, such "
                "as offset=0, or use smaller units."
            )
        )
    return Tables(table, series, offset, tuple(notes))


def by_year_and_gear(name: str, value: Any) -> pd.DataFrame:
    """Amounts as a table with whole years down the side, in the order given."""
    if isinstance(value, dict):
        try:
            value = pd.DataFrame(value)
        except ValueError:
            raise InputError(f"{name} must have the same number of years for each gear.") from None
    if isinstance(value, pd.Series):
        value = value.to_frame("all" if value.name is None else value.name)
    if not isinstance(value, pd.DataFrame):
        array = with_gaps(name, value)
        if array.ndim not in (1, 2):
            raise InputError(
                f"{name} must be a table: a row for each year, a column for each gear."
            )
        value = pd.DataFrame(array).rename(columns=lambda column: f"gear_{column + 1}")
        value.index += 1
    if value.columns.nlevels > 1:
        raise InputError(
            f"{name} has groups of columns ({listed(value.columns.unique(0))}). Pick the one that "
            f"holds a column for each gear, as in table[{name!r}]."
        )
    if value.columns.has_duplicates:
        twice = listed(value.columns[value.columns.duplicated()].unique())
        raise InputError(f"{name} has more than one column named {twice}. Add them or rename one.")
    if len(value.columns) > 2 and all(map(_looks_like_a_year, value.columns[1:])):
        corner = "" if _looks_like_a_year(first := value.columns[0]) else f".set_index({first!r})"
        raise InputError(f"{name} has years across the top. Turn it with {name}{corner}.T.")
    value = _year_column_as_labels(value)
    value = value.set_axis(_years(name, value.index)).rename_axis(columns="gear")
    return pd.DataFrame(with_gaps(name, value, AMOUNT), value.index, value.columns)


def _year_column_as_labels(table: pd.DataFrame) -> pd.DataFrame:
    named = [label for label in table if str(label).strip().casefold() in ("year", "years", "yr")]
    return table.set_index(named[0]) if named else table


def _looks_like_a_year(label: Any) -> bool:
    return str(label).isdecimal() and 1800 < int(str(label)) < 2200


def _years(name: str, labels: pd.Index) -> pd.Index:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        labels = labels.year
    if labels.nlevels > 1:
        raise InputError(f"{name} has several labels on each row. Spread them with .unstack().")
    if all(map(_looks_like_a_year, labels)):  # a file's header holds them as text
        labels = labels.astype(int)
    calendar = Rule("a whole year", lambda x: WHOLE.holds(x) & (np.abs(x) < 1e9))
    (years,) = checked(**{f"The row label of {name}": (labels.to_numpy(), calendar)})
    result = pd.Index(years.astype(int), name="year")
    if result.has_duplicates:
        raise InputError(
            f"{name} has more than one row for {listed(result[result.duplicated()].unique())}. "
            "Give one row for each year, with any gears side by side."
        )
    return result


def _fished_gears(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    fished = (table > 0).any()
    if not fished.any():
        raise InputError("catch has no value above zero, so there is no fishery to fit.")
    if not fished.all():
        idle = listed(table.columns[~fished])
        notes.append(warn(f"Left out {idle}: with no catch above zero, a gear's F is unknowable."))
    return table.loc[:, fished]


def _every_year(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    first, last = table.index.min(), table.index.max()
    if last - first >= 10 * len(table):
        raise InputError(
            f"catch has {len(table)} rows, but its years run from {first} to {last}. Look for a "
            "mistyped year."
        )
    years = pd.RangeIndex(first, last + 1, name="year")
    if len(absent := years.difference(table.index)):
        notes.append(warn(f"catch has no row for {listed(absent)}: taken as unknown, not as zero."))
    return table.reindex(years)


def _index_by_year(index: Any, rows: pd.Index, years: pd.Index, notes: list[str]) -> pd.Series:
    if isinstance(index, dict):
        index = pd.Series(index)
    if isinstance(index, pd.DataFrame):
        index = _year_column_as_labels(index).squeeze(axis="columns")
    values = with_gaps("index", index)
    if values.ndim != 1:
        raise InputError('index must be one value for each year. Pick a column: table["name"].')
    if not isinstance(index, pd.Series) and len(values) != len(rows):
        raise InputError(
            f"index has {len(values)} values and catch has {len(rows)} rows. Give one for each "
            "row, with np.nan for a gap, or give a Series labelled by year."
        )
    labels = _years("index", index.index) if isinstance(index, pd.Series) else rows
    series = pd.Series(values, labels, name="index")
    with_gaps("index", series, _INDEX)
    outside = series.dropna().index.difference(years)
    series = series.reindex(years)
    if series.count() < 2:
        raise InputError(
            f"index needs values in at least 2 of the years of catch ({years[0]} to {years[-1]}), "
            f"but it has {series.count()}. Label the rows of both by year, or leave the index out."
        )
    if len(outside):
        notes.append(warn(f"Left out the index for {listed(outside)}, outside the years of catch."))
    return series
