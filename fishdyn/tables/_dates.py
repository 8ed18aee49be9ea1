"""Dates as people write them, and dates as decimal years."""

from __future__ import annotations

import datetime
import re
import reprlib
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    name: number for number, month in enumerate(_MONTHS.split(), 1) for name in (month, month[:3])
}
_MONTH = "|".join(_MONTH_NUMBERS)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
DATE = re.compile(
    r"(?P<day>\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?"
    r"|\d\d?(?P<b>[-/.])\d\d?(?P=b)(?:\d\d){1,2}"
    rf"|(?:{_DAY}[-/. ]*(?:{_MONTH})[-/., ]*|(?:{_MONTH})[-/. ]+{_DAY}[-/, ]+)(?:\d\d){{1,2}})"
    r"(?:(?:T|,? +)(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?)?",
    re.IGNORECASE | re.ASCII,
)


def date_parts(texts: Any) -> pd.DataFrame:
    """Split texts that match `DATE` into year, month, day and seconds since midnight.

    Where day and month could be either way round, ``open`` is true and the day is taken to be
    first. ``short`` marks a year of two digits, taken as the latest that is not in the future.
    """
    columns = ["year", "month", "day", "seconds", "open", "short"]
    return pd.DataFrame(map(_parts, texts), columns=columns)


def _parts(text: str) -> tuple[int, int, int, float, bool, bool]:
    match = DATE.fullmatch(text.lower())
    assert match is not None
    numbers = re.findall(r"\d+", match["day"])
    if match["a"]:
        year, month, day = numbers
    elif match["b"]:
        day, month, year = numbers
    else:
        day, year = numbers
        month = _MONTH_NUMBERS[re.findall(_MONTH, match["day"])[0]]
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + float(match["second"] or 0)
    short, full_year = len(year) == 2, int(year)
    if short:
        now = datetime.date.today().year
        full_year = now - (now - full_year) % 100
    return full_year, int(month), int(day), seconds, bool(match["b"]), short


def dates_from(parts: pd.DataFrame) -> Any:
    """An array of dates from `date_parts`, with NaT for any that is not in the calendar."""
    year, month, day = (parts[name].to_numpy(np.int64) for name in ("year", "month", "day"))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (year > 0)
    time = np.round(parts["seconds"].to_numpy(float) * 1e6).astype("timedelta64[us]")
    return np.where(real, days + time, np.datetime64("NaT", "us"))


def decimal_year(dates: Any) -> Any:
    """Turn dates into years with a fraction, the time scale of the biomass models.

    t = year + (time since 1 January began) / (length of that year), so 1 January 2021 is
    2021.0, and a leap year has 366 equal days. A time zone is ignored.

    Parameters
    ----------
    dates : date, or list or column of dates
        As `read_table` gives them, or as text with the year first, such as ``"2021-03-15"``.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        Years. A Series keeps its row labels.

    Examples
    --------
    >>> print(decimal_year(["2021-01-01", "2021-03-15", "2020-07-02"]).round(3))
    [2021.  2021.2 2020.5]
    """
    ndim = dates.ndim if hasattr(dates, "ndim") else np.array(dates, dtype=object).ndim
    if ndim > 1:
        raise InputError('dates must be one column. Pick it, as in table["date"].')
    column = pd.Series(dates if ndim else [dates])
    if column.empty:
        raise InputError("dates is empty. Give it at least one date.")
    if column.isna().any():
        raise InputError(
            f"dates is missing at row {column.index[column.isna()][0]}. Fill in the date, or "
            "leave the row out with table.dropna()."
        )
    if column.dtype.kind == "M":
        moments = column.dt.tz_localize(None).to_numpy("datetime64[us]")
    else:
        moments = np.array([_moment(value) for value in column], "datetime64[us]")
    year = moments.astype("datetime64[Y]")
    start, end = year.astype(moments.dtype), (year + np.timedelta64(1, "Y")).astype(moments.dtype)
    years = 1970 + year.astype(np.int64) + (moments - start) / (end - start)
    if isinstance(dates, pd.Series):
        return pd.Series(years, index=dates.index, name="time")
    return years if ndim else float(years[0])


def _moment(value: Any) -> Any:
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).tz_localize(None).to_datetime64()
    if isinstance(value, str) and (match := DATE.fullmatch(value.strip())) and not match["b"]:
        moment = dates_from(date_parts([value.strip()]))[0]
        if not np.isnat(moment):
            return moment
    raise InputError(
        f"dates must hold dates, but it has {reprlib.repr(value)}. Write each with the year "
        "first, as in '2021-03-15', or read the file with fd.read_table, which knows other forms."
    )
