"""A reconstructed population, and what a manager reads from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import NON_NEGATIVE, WHOLE, checked, listed, number
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._layout import spread

METHODS = {
    "discrete": "catch before natural deaths",
    "pope": "Pope's mid-year catch",
    "baranov": "Baranov's year-round catch",
}


@dataclass(frozen=True, repr=False, eq=False)
class Reconstruction(Displayed):
    """The population behind a table of catches. `reconstruct` makes these.

    Attributes
    ----------
    N : pandas.DataFrame
        Fish alive at the start of each year (rows) and age (columns), in the catch's unit.
    F : pandas.DataFrame
        Instantaneous fishing mortality, per year.
    u : pandas.DataFrame
        The exploitation rate, catch / N.
    catch, M : pandas.DataFrame
        The catches and natural mortality that went in, in the same layout.
    method : str
        ``"discrete"``, ``"pope"`` or ``"baranov"``.
    notes : tuple of str
        Which cells are blank (NaN) because the catches cannot estimate them, and why.

    Examples
    --------
    >>> from fishdyn import datasets, vpa
    >>> walleye = vpa.reconstruct(datasets.load("escanaba_walleye"), M=0.4)
    >>> print(f"{walleye.recruitment[1974]:.0f}, {walleye.mean_F(ages=(3, 7))[1975]:.2f}")
    17344, 0.41
    """

    N: pd.DataFrame
    F: pd.DataFrame
    u: pd.DataFrame
    catch: pd.DataFrame
    M: pd.DataFrame
    method: str
    notes: tuple[str, ...]

    @property
    def recruitment(self) -> pd.Series:
        """The number at the youngest age, for each year in which it is known."""
        return self.N.iloc[:, 0].dropna().rename("recruitment")

    def abundance(self, ages: tuple[int, int] | None = None) -> pd.Series:
        """The total number at the start of each year in which it is known at every age.

        Parameters
        ----------
        ages : (int, int), optional
            The youngest and oldest age to count, inclusive. By default, all.
        """
        return self._known(ages).sum(axis=1).rename("abundance")

    def biomass(self, weight: ArrayLike, ages: tuple[int, int] | None = None) -> pd.Series:
        """The sum of N times weight, at the start of each year in which N is known at every age.

        Parameters
        ----------
        weight : array_like
            The mean weight of a fish: one for each age in the catch table, or a DataFrame of
            years by ages. Multiply it by the share mature to get spawning biomass.
        ages : (int, int), optional
            The youngest and oldest age to count, inclusive. By default, all.
        """
        known = self._known(ages)
        weights = pd.DataFrame(spread("weight", weight, NON_NEGATIVE, self.N), *self.N.axes)
        with np.errstate(over="ignore"):
            total = (known * weights.reindex_like(known)).sum(axis=1)
        if not np.isfinite(total).all():
            raise InputError("The biomass is too large to count. Check the unit of weight.")
        return total.rename("biomass")

    def mean_F(self, ages: tuple[int, int] | None = None, *, weighted: bool = False) -> pd.Series:
        """F averaged over ages, for each year in which N is known at all of them.

        An F that cannot be estimated is left out of its year's mean, with a warning.

        Parameters
        ----------
        ages : (int, int), optional
            The youngest and oldest age, inclusive; the fully vulnerable ages are the usual
            choice. By default, from the youngest up to the last that has an F in every year.
            The name of the result says which.
        weighted : bool
            True to weight each age by its number of fish.
        """
        if ages is None:
            whole = (self.F.notna() | self.N.isna()).all().cummin()
            ages = whole.index[0], whole.index[max(whole.sum() - 1, 0)]
        N = self._known(ages)
        F = self.F.reindex_like(N)
        name = f"mean F, ages {N.columns[0]}-{N.columns[-1]}"
        if (gaps := F.isna().any(axis=1)).any():
            warn(
                f"Left out of the {name}: the ages with no estimate of F in "
                f"{listed(F.index[gaps])}. Younger ages would avoid this."
            )
        weights = (F.notna() * (N if weighted else 1.0))[F.notna().any(axis=1)]
        shares = weights.div(weights.sum(axis=1), axis=0)
        return (F.reindex_like(shares) * shares).sum(axis=1).rename(name)

    def cohort(self, year_class: int | None = None) -> pd.DataFrame:
        """One diagonal: the year, catch, N, F and u of a cohort at each age.

        Parameters
        ----------
        year_class : int
            The year in which it was age 0. Leave it out if the table held only one cohort.
        """
        years, ages = np.nonzero(self.catch.notna().to_numpy())
        hatched = self.catch.index.to_numpy()[years] - self.catch.columns.to_numpy()[ages]
        wanted = hatched[0] if year_class is None else number("year_class", year_class, WHOLE)
        chosen = hatched == wanted
        if not (chosen.all() if year_class is None else chosen.any()):
            raise InputError(
                f"year_class must be a year of hatching from {hatched.min()} to "
                f"{hatched.max()}, but it is {year_class}."
            )
        years, ages = years[chosen], ages[chosen]
        values = {name: getattr(self, name).to_numpy()[years, ages] for name in _SHOWN}
        return pd.DataFrame({"year": self.N.index[years], **values}, index=self.N.columns[ages])

    @property
    def _one_cohort(self) -> bool:
        return self.catch.size == 1 or bool(self.catch.isna().to_numpy().any())

    def _known(self, ages: tuple[int, int] | None) -> pd.DataFrame:
        """N at these ages, in the years that have all of them."""
        youngest, oldest = self.N.columns[[0, -1]]
        (limits,) = checked(ages=((youngest, oldest) if ages is None else ages, WHOLE))
        if limits.shape != (2,) or not youngest <= limits[0] <= limits[1] <= oldest:
            raise InputError(
                f"ages must be a youngest and an oldest age within ({youngest}, {oldest}), but "
                f"it is ({', '.join(f'{age:g}' for age in limits.flat)})."
            )
        known = self.N.loc[:, int(limits[0]) : int(limits[1])].dropna()
        if known.empty:
            remedy = "Give reconstruct a terminal_F, or choose older ages."
            raise InputError(
                f"No year has an estimate for every age from {limits[0]:g} to {limits[1]:g}. "
                + ("This is a single cohort: see .cohort()." if self._one_cohort else remedy)
            )
        return known

    def _summary(self) -> Summary:
        title = f"Virtual population analysis ({METHODS[self.method]})"
        if self._one_cohort:
            table = self.cohort().astype({"year": object})
            return Summary(f"{title} of one cohort", table, self.notes)
        known = self.N.notna()
        means = {f"mean {name}": getattr(self, name).where(known).mean() for name in _SHOWN}
        table = pd.DataFrame({"years": known.sum().astype(object), **means})
        return Summary(f"{title}, {known.index[0]}-{known.index[-1]}", table, self.notes)


_SHOWN = ("catch", "N", "F", "u")


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Displayed):
    """The same catches reconstructed under several values of M. `sensitivity` makes these.

    Attributes
    ----------
    runs : dict
        The `Reconstruction` for each M.
    """

    runs: Mapping[float, Reconstruction]

    @property
    def recruitment(self) -> pd.DataFrame:
        """Recruitment by year, with a column for each M."""
        return pd.concat({M: run.recruitment for M, run in self.runs.items()}, axis=1, names=["M"])

    def mean_F(
        self, ages: tuple[int, int] | None = None, *, weighted: bool = False
    ) -> pd.DataFrame:
        """`Reconstruction.mean_F` by year, with a column for each M."""
        means = {M: run.mean_F(ages, weighted=weighted) for M, run in self.runs.items()}
        return pd.concat(means, axis=1, names=["M"])

    def _summary(self) -> Summary:
        rows = {
            M: {"mean recruitment": run.recruitment.mean(), "mean F": run.F.stack().mean()}
            for M, run in self.runs.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("M")
        notes = ("Mean F is over every year and age that has one.",)
        return Summary("Virtual population analysis under each M", table, notes)
