"""The backward calculation along each cohort."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import POSITIVE, Floats, Rule, checked, listed, one_of
from .._errors import InputError
from ..mortality import baranov_catch
from ._layout import catch_at_age, spread
from ._results import METHODS, Reconstruction, Sensitivity

_RATE = Rule(
    "an instantaneous rate per year, from 0 to 10",
    lambda x: (x >= 0) & (x <= 10),
    lambda x: f" If {x:g}% die in a year, M is {-np.log1p(-x / 100):.3g}." if 10 < x < 100 else "",
)
_TOO_MANY = (
    "These catches imply more fish than a computer can count. Check that M is a rate per year, "
    "and that terminal_F and oldest_F are not close to zero."
)


def reconstruct(
    table: pd.DataFrame | pd.Series,
    M: ArrayLike,
    *,
    method: str = "discrete",
    terminal_F: ArrayLike | None = None,
    oldest_F: ArrayLike | None = None,
) -> Reconstruction:
    """Rebuild each cohort from its catches, working back from its oldest age.

    With C the catch and N' the same cohort's number a year later, the number at the start of
    a year is, by `method`:

    ``"discrete"``
        N = N' / exp(-M) + C. The catch is taken before natural deaths (Allen and Hightower
        2010, Box 2.7).
    ``"pope"``
        N = N' exp(M) + C exp(M/2). The catch is taken at mid-year.
    ``"baranov"``
        N = N' exp(F + M), with the F for which Baranov's equation gives C. Fishing goes on
        all year.

    In each, F = ln(N / N') - M and u = C / N.

    Parameters
    ----------
    table : pandas.DataFrame or pandas.Series
        The catch in numbers of fish, in any one unit. *Wide*: a row for each year (the index,
        or a column named year) and a column for each age, headed 3, "3" or "age 3". *Long*:
        the columns year, age and catch. *One cohort*: its long rows alone, or a Series
        labelled by age, whose years then count from hatching. No year or age may be missing.
    M : float or array_like
        Instantaneous natural mortality, per year: one number, one for each age, or a
        DataFrame of years by ages.
    method : {"discrete", "pope", "baranov"}
        When in the year the fish are caught.
    terminal_F : float or array_like, optional
        The F assumed in the last year, per year: one number, or one for each age. It gives
        that year's N as C / u, with u = 1 - exp(-F) for ``"discrete"`` and from Baranov's
        equation otherwise. Without it, cohorts that have not reached the oldest age are blank.
    oldest_F : float or array_like, optional
        The F assumed at the oldest age: one number, or one for each year. It defaults to that
        age's `terminal_F`, which wins in the last year if both are given. With neither, no
        fish is taken to escape capture at the oldest age, as in Box 2.7.

    Returns
    -------
    Reconstruction
        With ``N``, ``F`` and ``u`` as years by ages, and ``notes`` that explain every blank.

    Examples
    --------
    >>> from fishdyn import datasets
    >>> walleye = reconstruct(datasets.load("escanaba_walleye"), M=0.4)
    >>> print(f"{walleye.N.loc[1956, 1]:.0f} fish, F = {walleye.F.loc[1956, 1]:.2f}")
    16462 fish, F = 0.04
    >>> one = pd.Series([300, 150, 60], index=[2, 3, 4])
    >>> reconstruct(one, M=0.2, method="pope", terminal_F=0.5).cohort()["N"].round().tolist()
    [783.0, 370.0, 167.0]
    """
    one_of("method", method, METHODS)
    catch = catch_at_age(table)
    C, natural = catch.to_numpy(), spread("M", M, _RATE, catch)
    if not (C > 0).any():
        raise InputError("Every catch in table is zero, so there is nothing to reconstruct from.")
    assumed = _assumed_F(catch, terminal_F, oldest_F)
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
            N, F = _work_back(C, natural, assumed, method)
    except FloatingPointError:
        raise InputError(_TOO_MANY) from None
    if (N > 1e150).any():  # leaves room for totals and biomass
        raise InputError(_TOO_MANY)

    year_class = catch.index.to_numpy()[:, None] - catch.columns.to_numpy()
    unfinished = np.isnan(N) & ~np.isnan(C)
    gone = year_class[-1, :-1][N[-1, :-1] == 0]
    unseen = np.setdiff1d(gone, year_class[C > 0])
    N[np.isin(year_class, unseen)] = np.nan
    notes = _notes(
        unfinished=np.unique(year_class[unfinished]),
        unseen=unseen,
        gone=np.setdiff1d(gone, unseen),
        without_F=bool((np.isnan(F) & ~np.isnan(N)).any()),
        oldest=catch.columns[-1] if (np.isnan(assumed) & ~np.isnan(C))[:, -1].any() else None,
    )
    u = np.divide(C, N, out=np.full(C.shape, np.nan), where=N > 0)
    N_table, F_table, u_table, M_table = (
        pd.DataFrame(x, index=catch.index, columns=catch.columns, copy=True)
        for x in (N, F, u, natural)
    )
    return Reconstruction(N_table, F_table, u_table, catch, M_table, method, notes)


def sensitivity(table: pd.DataFrame | pd.Series, M: ArrayLike, **options: Any) -> Sensitivity:
    """Repeat `reconstruct` for several values of natural mortality.

    Parameters
    ----------
    table : pandas.DataFrame
        The catch at age, as for `reconstruct`.
    M : array_like
        The values to try, per year. Each applies to every age.
    **options
        `method`, `terminal_F` and `oldest_F`, as for `reconstruct`.

    Returns
    -------
    Sensitivity
        The runs, with their recruitment and mean F side by side.

    Examples
    --------
    >>> from fishdyn import datasets
    >>> runs = sensitivity(datasets.load("escanaba_walleye"), M=[0.2, 0.4])
    >>> runs.recruitment.loc[1956].round().tolist()
    [6963.0, 16462.0]
    """
    (values,) = checked(M=(M, _RATE))
    if values.ndim > 1:
        raise InputError(
            "M must be a list of values to try, such as [0.2, 0.4, 0.6]. To try M by age, call "
            "reconstruct once for each schedule."
        )
    return Sensitivity({float(m): reconstruct(table, m, **options) for m in np.unique(values)})


def _work_back(C: Floats, M: Floats, assumed: Floats, method: str) -> tuple[Floats, Floats]:
    """N and F for every cell, one age at a time for all cohorts together."""
    years, ages = C.shape
    N = np.full((years + 1, ages + 1), np.nan)
    N[:, -1] = 0  # beyond the oldest age; the extra row, for the year to come, stays unknown
    F = np.full(C.shape, np.nan)
    for a in reversed(range(ages)):
        N[:-1, a], F[:, a] = _year_before(N[1:, a + 1], C[:, a], M[:, a], method)
        if (start := ~np.isnan(assumed[:, a])).any():
            guess, catch = assumed[start, a], C[start, a]
            u = baranov_catch(1, guess, 0 if method == "discrete" else M[start, a])
            N[:-1][start, a], F[start, a] = catch / u, np.where(catch > 0, guess, np.nan)
    return N[:-1, :-1], F


def _year_before(survivors: Floats, C: Floats, M: Floats, method: str) -> tuple[Floats, Floats]:
    """N and F a year earlier. The methods differ only in what they multiply the catch by."""
    escaped = survivors * np.exp(M)  # the fish it takes to leave these survivors, if none is caught
    odds = np.divide(C, escaped, out=np.full(C.shape, np.nan), where=escaped > 0)
    if method == "baranov":
        factor = _baranov_factor(odds, M)
    else:
        factor = np.exp(M / 2) if method == "pope" else np.ones(C.shape)
    return escaped + C * factor, np.log1p(odds * factor)


def _baranov_factor(odds: Floats, M: Floats) -> Floats:
    """What F would catch with no natural deaths, over what it catches with them.

    It depends only weakly on F, so each round of "F from the factor, the factor from F" more
    than halves the error. With no survivors F is infinite, and the factor is 1.
    """
    factor, fished = np.ones(odds.shape), odds > 1e-300
    if fished.any():
        odds, M = odds[fished], M[fished]
        guess = np.exp(M / 2)
        for _ in range(60):
            F = np.log1p(odds * guess)
            before, guess = guess, baranov_catch(1, F, 0) / baranov_catch(1, F, M)
            if np.abs(guess / before - 1).max() < 1e-13:
                break
        factor[fished] = guess
    return factor


def _assumed_F(catch: pd.DataFrame, terminal_F: Any, oldest_F: Any) -> Floats:
    """The F that the user supplies along the last row and last column, and NaN elsewhere."""
    assumed = np.full(catch.shape, np.nan)
    if oldest_F is not None:
        assumed[:, -1:] = spread("oldest_F", oldest_F, POSITIVE, catch.iloc[:, -1:], by="year")
    if terminal_F is not None:
        assumed[-1:] = spread("terminal_F", terminal_F, POSITIVE, catch.iloc[-1:])
        if oldest_F is None:
            assumed[:, -1] = assumed[-1, -1]
    return assumed


def _notes(
    unfinished: Floats, unseen: Floats, gone: Floats, without_F: bool, oldest: int | None
) -> tuple[str, ...]:
    notes = []
    if oldest is not None:
        notes.append(f"It is assumed that no fish survives the fishery at age {oldest}.")
    if unfinished.size:
        span = " to ".join(dict.fromkeys(map(str, unfinished[[0, -1]])))
        notes.append(
            f"Cohorts hatched in {span} are blank: they are incomplete, as they had not reached "
            "the oldest age by the last year. Give terminal_F to estimate them."
        )
    if unseen.size:
        notes.append(
            f"Cohorts hatched in {listed(unseen)} are blank: none of their fish has been caught "
            "yet, so the catches say nothing of their size."
        )
    if gone.size:
        notes.append(
            f"Cohorts hatched in {listed(gone)} gave no catch in the last year. They are taken to "
            "have died out, so they may be underestimated."
        )
    if without_F:
        notes.append(
            "F is blank from a cohort's last catch onward: with no known survivors it cannot be "
            "estimated. u is blank where no fish are left."
        )
    return tuple(notes)
