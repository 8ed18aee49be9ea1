"""Fishing and natural mortality from tags released and returned over several years."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import (
    FISH,
    POSITIVE_PROPORTION,
    Floats,
    Seed,
    checked,
    generator,
    integer,
    listed,
    number,
    one_of,
    with_gaps,
)
from .._errors import InputError
from ..estimation import Fit, Parameter, Solution, Values
from ..mortality._cohort import share_taken
from ._exploitation import BELOW_ONE
from ._multinomial import FISHING, NATURAL, RATE, solve_multinomial, with_rest

_LAYOUT = "Give a row for each year of release and a column for each year of return."


class ReturnsFit(Fit):
    """A `Fit` to a table of tag returns.

    Attributes
    ----------
    returns : pandas.DataFrame
        The tags returned, by year of release and year of return.
    """

    def __init__(self, solution: Solution, returns: pd.DataFrame) -> None:
        super().__init__(solution)
        self.returns = returns


def _return_chances(F: Floats, M: float, first: NDArray[np.intp], heard_of: float) -> Floats:
    """The chance that a tag put out in year `first` comes back in each year, or never."""
    before = np.cumsum(F + M) - (F + M)
    survived = np.exp(-np.abs(before - before[first, None]))
    released = np.arange(F.size) >= first[:, None]
    return with_rest(released * survived * share_taken(F, np.asarray(M)) * heard_of, 1)


def _heard_of(reporting: Any, tag_loss: Any, tagging_mortality: Any) -> float:
    return (
        number("reporting", reporting, POSITIVE_PROPORTION)
        * (1 - number("tag_loss", tag_loss, BELOW_ONE))
        * (1 - number("tagging_mortality", tagging_mortality, BELOW_ONE))
    )


def fit_returns(
    tagged: ArrayLike,
    returns: ArrayLike,
    *,
    reporting: float,
    tag_loss: float = 0.0,
    tagging_mortality: float = 0.0,
    constant_F: bool = False,
) -> ReturnsFit:
    """Estimate F and M by maximum likelihood from a multi-year table of tag returns.

    A tag put out at the start of year i comes back in year j with chance
    phi lambda exp(-(Z_i + ... + Z_(j-1))) F_j / Z_j (1 - exp(-Z_j)), where Z_j = F_j + M,
    lambda is `reporting` and phi = (1 - tag_loss)(1 - tagging_mortality) (the approach of
    Hoenig et al. 1998, as cited in Allen and Hightower 2010). Fishing runs all year.

    Parameters
    ----------
    tagged : array_like
        The fish released in each row of `returns`. A Series is matched to its rows by label.
    returns : pandas.DataFrame or array_like
        Tags returned, with a row for each release year and a column for each return year.
        Cells before a release are 0 or missing. Unless both are labelled with years, the
        first row is released in the first column's year, the second in the next, and so on.
    reporting : float
        The share of caught tags that are reported. The table cannot split Z into F and M
        without it. It is taken as exact, so refit at the ends of its own interval.
    tag_loss, tagging_mortality : float
        The shares lost or killed soon after tagging. Tags shed in later years inflate M.
    constant_F : bool
        Estimate one F for all years, in place of one for each.

    Returns
    -------
    ReturnsFit
        ``F`` (or ``F_2021``, ``F_2022`` and so on) and ``M``, per year, with Wald intervals
        on the log scale. ``predict(tagged)`` gives the table expected from such releases.

    Examples
    --------
    >>> table = simulate_returns([5000] * 4, F=0.3, M=0.2, reporting=0.7, seed=1)
    >>> fit = fit_returns([5000] * 4, table, reporting=0.7, constant_F=True)
    >>> print(f"{fit.params['F']:.1f} {fit.params['M']:.1f}")
    0.3 0.2
    """
    heard_of = _heard_of(reporting, tag_loss, tagging_mortality)
    one_of("constant_F", constant_F, [True, False])
    table, first = _table(returns)
    releases, years = _releases(tagged, table.index), table.columns
    if (too_many := table.sum(axis=1) > releases).any():
        raise InputError(
            f"returns has more tags than were put out in year {listed(table.index[too_many])}. "
            f"{_LAYOUT} Count each tag once, and check the order of tagged."
        )
    names = ["F"] * years.size if constant_F else [f"F_{year}" for year in years]
    parameters: dict[str, Parameter] = dict.fromkeys(names, FISHING) | {"M": NATURAL}
    possible = np.arange(years.size) >= first[:, None]
    empty, problem = years[table.sum() == 0], None
    if possible[releases > 0].sum() < len(parameters):
        problem = (
            f"There are fewer counts than the {len(parameters)} rates to estimate. Add release "
            "years, or with two or more years of returns use constant_F=True."
        )
    elif empty.size == years.size:
        problem = "No tag came back, so there is nothing to estimate F or M from. Tag more fish."
    elif empty.size and not constant_F:
        problem = f"No tag came back in year {listed(empty)}, so its F is 0. Try constant_F=True."

    def chances(values: Values) -> Floats:
        return _return_chances(np.array([values[n] for n in names]), values["M"], first, heard_of)

    def describe(values: Values) -> dict[str, Any]:
        def predict(tagged: Any) -> pd.DataFrame:
            sizes = releases if tagged is None else _releases(tagged, table.index)
            return pd.DataFrame(sizes[:, None] * chances(values)[:, :-1], table.index, years)

        cells = pd.MultiIndex.from_product([table.index, years])[possible.ravel()]
        residuals = (table - predict(None)).to_numpy()[possible]
        return {"predict": predict, "residuals": pd.Series(residuals, cells, name="residual")}

    first_year = (table.to_numpy()[np.arange(first.size), first].sum() + 0.5) / (releases.sum() + 1)
    F = -np.log1p(-min(first_year / heard_of, 0.9))
    solution = solve_multinomial(
        title=f"Tag returns, {'constant F' if constant_F else 'F by year'}",
        counts=with_rest(table.to_numpy(dtype=float), releases),
        chances=chances,
        parameters=parameters,
        starts=[dict.fromkeys(names, F) | {"M": M} for M in (0.15, 0.8)],
        resample=lambda fitted, rng: rng.multinomial(releases.astype(int), fitted).astype(float),
        describe=describe,
        problem=problem,
        advice="Check reporting, since too low a value leaves no deaths for M, or tag more fish.",
        n=int(releases.sum()),
    )
    return ReturnsFit(solution, table)


def simulate_returns(
    tagged: ArrayLike,
    F: ArrayLike,
    M: float,
    *,
    reporting: float = 1.0,
    tag_loss: float = 0.0,
    tagging_mortality: float = 0.0,
    first_year: int = 1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Draw a table of tag returns from the model of `fit_returns`.

    Parameters
    ----------
    tagged : array_like
        The fish released at the start of each year.
    F : array_like
        Fishing mortality per year: one value, or one for each year of returns. There may be
        more years of returns than of releases.
    M : float
        Natural mortality per year.
    reporting, tag_loss, tagging_mortality : float
        As for `fit_returns`.
    first_year : int
        The label of the first year.
    seed : int, optional
        The same seed gives the same table.

    Returns
    -------
    pandas.DataFrame
        Tags returned, by year of release and year of return.

    Examples
    --------
    >>> simulate_returns([300, 300], F=[0.3, 0.4, 0.2], M=0.2, seed=1).shape
    (2, 3)
    """
    releases, F = checked(tagged=(tagged, FISH))[0].ravel(), checked(F=(F, RATE))[0].ravel()
    if 1 < F.size < releases.size:
        raise InputError(
            f"F has {F.size} values for {releases.size} years of releases. Give one value, or "
            "one for every year of returns."
        )
    F = np.broadcast_to(F, max(F.size, releases.size))
    heard_of = _heard_of(reporting, tag_loss, tagging_mortality)
    chances = _return_chances(F, number("M", M, RATE), np.arange(releases.size), heard_of)
    years = integer("first_year", first_year) + np.arange(F.size)
    return pd.DataFrame(
        generator(seed).multinomial(releases.astype(int), chances)[:, :-1],
        index=pd.Index(years[: releases.size], name="released"),
        columns=pd.Index(years, name="returned"),
    )


def _years(labels: pd.Index) -> pd.Index | None:
    """Labels as whole years, or None if they are words or mere positions."""
    years = pd.Index(pd.to_numeric(labels.map(str).to_numpy(), errors="coerce"))
    if years.hasnans or (years % 1 != 0).any() or years.equals(pd.RangeIndex(labels.size)):
        return None
    return years.astype(int)


def _table(returns: Any) -> tuple[pd.DataFrame, NDArray[np.intp]]:
    """The checked table, and the column in which each row's fish were released."""
    counts = with_gaps("returns", returns, FISH)
    if counts.ndim != 2 or counts.shape[0] > counts.shape[1]:
        raise InputError(f"returns has shape {counts.shape}. {_LAYOUT}")
    given = returns if isinstance(returns, pd.DataFrame) else pd.DataFrame(counts)
    released, years = _years(given.index), _years(given.columns)
    if years is not None and (np.diff(years) != 1).any():
        raise InputError(
            f"The columns of returns must be years in a row, but they are {listed(years)}. Put "
            "them in order, with 0 for a year in which no tag came back."
        )
    first = np.arange(len(counts))
    if released is not None and years is not None:
        first = years.get_indexer(released)
        if first.min() != 0 or not released.is_unique:
            raise InputError(
                f"returns has release years {listed(released)} and return years {listed(years)}. "
                f"{_LAYOUT} The columns are calendar years, and start with the first release."
            )
    elif released is not None:
        if (np.diff(released) != 1).any():
            raise InputError(
                f"The rows of returns skip a year or are out of order: {listed(released)}. Label "
                "the columns with years too, so that the two can be matched."
            )
        years = released[0] + pd.RangeIndex(counts.shape[1])
    years = pd.RangeIndex(1, counts.shape[1] + 1) if years is None else years
    rows, early = years[first], np.arange(years.size) < first[:, None]
    for wrong, fault in (
        (early & (counts > 0), f"has tags before they were put out. {_LAYOUT}"),
        (~early & np.isnan(counts), "is missing. Write 0 if no tag came back."),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise InputError(
                f"returns, at release year {rows[i]} and return year {years[j]}, {fault}"
            )
    table = np.nan_to_num(counts).astype(int)
    return pd.DataFrame(table, rows.rename("released"), years.rename("returned")), first


def _releases(tagged: Any, rows: pd.Index) -> Floats:
    if isinstance(tagged, pd.Series):
        years = _years(tagged.index)
        if years is not None:
            paired = {
                "returns": (pd.Series(0, rows), FISH),
                "tagged": (tagged.set_axis(years), FISH),
            }
            tagged = checked(**paired)[1]
    (releases,) = checked(tagged=(tagged, FISH))
    if releases.size not in (1, rows.size) or not releases.any():
        raise InputError(
            f"tagged is {listed(releases.ravel())}, but returns has {rows.size} rows. Give the "
            "number of fish released for each row."
        )
    return np.broadcast_to(releases.ravel(), rows.size)
