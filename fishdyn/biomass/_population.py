"""Logistic growth a year at a time, with harvest and good and bad years."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    NON_NEGATIVE,
    PROPORTION,
    Floats,
    Rule,
    Seed,
    checked,
    generator,
    integer,
    number,
)
from .._display import Displayed, Summary
from .._errors import InputError
from ._harvest import LONGEST, MOST_VALUES, brief
from ._models import Schaefer


def log_sd(most: float) -> Rule:
    """The rule for an SD on the log scale. A larger one is probably a percentage."""
    return Rule(
        f"an SD on the log scale, from 0 to {most:g}",
        lambda x: (x >= 0) & (x <= most),
        lambda sd: f" If you mean about {sd:g}%, write {sd / 100:g}." if sd > 0 else "",
    )


@dataclass(frozen=True, repr=False, eq=False)
class Population(Displayed):
    """A stock year by year, from `logistic_growth`.

    Attributes
    ----------
    model : Schaefer
        The production model, with `r` and `K`.
    times : numpy.ndarray
        0, 1, ..., years.
    biomass : numpy.ndarray
        The biomass at each of `times`. With replicates, there is a column for each.
    catch : numpy.ndarray
        What was really caught in each year, so it has one row fewer than `biomass`.
    notes : tuple of str
        When and why the stock was lost, if it was.
    """

    model: Schaefer
    times: Floats
    biomass: Floats
    catch: Floats
    notes: tuple[str, ...]

    @property
    def share_lost(self) -> float:
        """The proportion of replicates in which no fish are left at the end."""
        return float(np.mean(self.biomass[-1] == 0))

    @property
    def table(self) -> pd.DataFrame:
        """Each year's starting ``biomass``, ``production`` and ``catch``, or their means."""
        columns = {
            "biomass": self.biomass[:-1],
            "production": np.diff(self.biomass, axis=0) + self.catch,
            "catch": self.catch,
        }
        return pd.DataFrame(
            {name: x.reshape(len(x), -1).mean(axis=1) for name, x in columns.items()},
            index=pd.RangeIndex(len(self.catch), name="year"),
        )

    def _summary(self) -> Summary:
        means = f", mean of {self.biomass.shape[1]:,} replicates" if self.biomass.ndim > 1 else ""
        return brief(f"Logistic growth{means}", self.table, self.notes)


def logistic_growth(
    r: float,
    K: float,
    B0: float,
    years: int,
    *,
    catch: ArrayLike = 0,
    u: ArrayLike = 0,
    sigma: ArrayLike = 0,
    replicates: int | None = None,
    seed: Seed = None,
) -> Population:
    """Step a stock forward a year at a time by the logistic model.

    ::

        B[t+1] = (B[t] + r B[t] (1 - B[t]/K)) exp(sigma e[t] - sigma^2/2) - catch - u B[t]

    With no harvest or noise this is eq. 2.1 of Allen and Hightower (2010). Each e[t] is a
    standard normal draw, and the multiplier that it makes has a mean of 1. No more can be
    caught than is there, and a stock that reaches zero stays there.

    Parameters
    ----------
    r : float
        The intrinsic rate of increase, per year.
    K, B0 : float
        The carrying capacity and the starting biomass, in one unit.
    years : int
        How many steps to take.
    catch : float or array_like
        A quota, in the unit of biomass. This and the next two can have a value for each year.
    u : float or array_like
        The exploitation rate: the proportion of the year's starting biomass that is caught.
    sigma : float or array_like
        The SD of good and bad years on the log scale: 0.1 gives swings of about 10%.
    replicates : int, optional
        How many possible futures to follow side by side.
    seed : int, optional
        The same seed gives the same good and bad years, whatever the harvest.

    Returns
    -------
    Population
        With ``biomass``, ``catch``, ``share_lost`` and ``table``.

    Examples
    --------
    >>> print(logistic_growth(r=0.5, K=100, B0=20, years=2).biomass.round(2))
    [20.   28.   38.08]
    >>> print(logistic_growth(0.5, 100, 100, 200, u=0.25).catch[-1].round(1))
    12.5
    """
    model, B0 = Schaefer(r, K), number("B0", B0, NON_NEGATIVE)
    years = integer("years", years, minimum=1)
    runs = 1 if replicates is None else integer("replicates", replicates, minimum=1)
    if years > LONGEST or years * runs > MOST_VALUES:
        raise InputError(
            f"years={years:,} with {runs:,} replicates is too much to follow. Keep years to "
            f"{LONGEST:,}, and years times replicates to {MOST_VALUES:,}."
        )
    quota, u, sigma = _yearly(
        years, catch=(catch, NON_NEGATIVE), u=(u, PROPORTION), sigma=(sigma, log_sd(3))
    )
    luck = np.exp(sigma * generator(seed).standard_normal((runs, years)) - sigma**2 / 2).T

    B, caught = np.full((years + 1, runs), B0), np.zeros((years, runs))
    with np.errstate(all="ignore"):
        for t in range(years):
            grown = np.maximum(B[t] + model._production(B[t]), 0) * luck[t]
            caught[t] = np.minimum(quota[t] + u[t] * B[t], grown)
            B[t + 1] = grown - caught[t]
        if not np.isfinite(B.sum() + caught.sum()):
            raise InputError(
                f"The biomass grows too large to compute with r={model.r:g} and K={model.K:g}. "
                "Check that r is per year, and give biomass in a larger unit."
            )
    shown = np.s_[:, 0] if replicates is None else np.s_[:, :]
    return Population(model, np.arange(years + 1.0), B[shown], caught[shown], _losses(B, caught))


def _yearly(years: int, **arguments: tuple[ArrayLike, Rule]) -> list[Floats]:
    arrays = checked(**arguments)
    for name, array in zip(arguments, arrays, strict=True):
        if array.ndim > 1 or array.size not in (1, years):
            raise InputError(
                f"{name} has {array.size} values, but years is {years}. Give one value for all "
                "the years, or a list with one for each."
            )
    return [np.broadcast_to(array, years) for array in arrays]


def _losses(B: Floats, caught: Floats) -> tuple[str, ...]:
    emptied = (B[:-1] > 0) & (B[1:] == 0)
    overshot = "fell to zero with no catch, as a yearly step does from far above K,"
    causes = {"was fished out": emptied & (caught > 0), overshot: emptied & (caught == 0)}
    return tuple(
        f"The stock {cause} in year {np.argmax(when)}."
        if B.shape[1] == 1
        else f"The stock {cause} in {when.sum():,} of {B.shape[1]:,} replicates."
        for cause, when in causes.items()
        if when.any()
    )
