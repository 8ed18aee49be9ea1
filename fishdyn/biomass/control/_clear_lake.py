"""The carp paper's fit, as nearly as its printed data allow."""

from __future__ import annotations

from itertools import product
from typing import Any, Literal

import pandas as pd
from numpy.typing import ArrayLike

from ... import datasets
from ..._checks import OPEN_PROPORTION, Rule, finite, number
from ..._errors import InputError
from .._fit import BiomassFit, fit
from .._harvest import Pulses
from .._likelihood import Survey
from .._models import Exponential

_DATE = Rule(
    "a fraction of the year, above 0 and below 1",
    OPEN_PROPORTION.holds,
    lambda _: " For day 150, write 150 / 365.",
)


def clear_lake_fit(
    *,
    spring: float = 0.41,
    fall: float = 0.83,
    trawl: float = 0.73,
    at_pulse: Literal["before", "after"] = "before",
    biomass: ArrayLike | None = None,
) -> BiomassFit:
    """Fit the exponential semidiscrete model to the carp of Clear Lake, 2007-2010.

    The likelihood follows Colvin, Pierce, Stewart and Grummer (2012): mark-recapture biomass
    is normal with variance sigma² + SD², and trawl CPUE is lognormal with a known CV. Their
    estimates cannot be repeated exactly, because their dates and seasonal harvests are not
    printed. This uses the *reconstructed* ``clear_lake_harvests``, on dates that you choose.

    Parameters
    ----------
    spring, fall, trawl : float
        When the two harvests and the trawl survey took place, as fractions of the year.
    at_pulse : {"before", "after"}
        Which side of the spring harvest the mark-recapture estimate describes.
    biomass : array_like, optional
        Four estimates in kg/ha, for 2007 to 2010, in place of those in the paper's Table 2.

    Returns
    -------
    BiomassFit
        With ``r`` (per year), ``B0`` (kg/ha on 1 January 2007), ``q`` and ``sigma`` (kg/ha).

    Examples
    --------
    >>> print(f"{clear_lake_fit().params['r']:.3f}")
    0.293
    """
    dates = {"spring": spring, "fall": fall, "trawl": trawl}
    dates = {name: number(name, date, _DATE) for name, date in dates.items()}
    if dates["spring"] >= dates["fall"]:
        raise InputError(f"spring is {spring} and fall is {fall}. Make spring the earlier date.")
    carp = datasets.load("clear_lake_carp").set_index("year")
    harvests = datasets.load("clear_lake_harvests")
    if biomass is not None:
        if finite(biomass=biomass)[0].shape != (len(carp),):
            raise InputError("biomass must be four estimates, for the years 2007 to 2010.")
        _, estimates = finite(clear_lake_carp=carp["biomass"], biomass=biomass)
        carp["biomass"] = estimates
    pulses = Pulses(harvests["year"] + harvests["season"].map(dates), harvests["catch"])
    return fit_carp(carp, pulses, dates["spring"], dates["trawl"], at_pulse)


def fit_carp(
    carp: pd.DataFrame, harvest: Pulses, spring: float, trawl: float, side: Any
) -> BiomassFit:
    """The paper's model, for a table of surveys by year and the dates on which they were made."""
    marked, trawled = carp.set_axis(carp.index + spring), carp.set_axis(carp.index + trawl)
    sd = marked["biomass_sd"]
    biomass = Survey(marked["biomass"], error="normal", sd=sd, extra_error=True, at_pulse=side)
    return fit(Exponential, harvest, biomass, Survey(trawled["cpue"], cv=trawled["cpue_cv"]))


def clear_lake_dates(
    *,
    spring: ArrayLike = (0.38, 0.44),
    fall: ArrayLike = (0.80, 0.86),
    trawl: ArrayLike = (0.67, 0.79),
) -> pd.DataFrame:
    """How much `clear_lake_fit` depends on the dates that the paper does not print.

    Parameters
    ----------
    spring, fall, trawl : array_like
        The dates to try, as fractions of the year. The defaults span the paper's words: late
        May or early June, late October or early November, and September to October.

    Returns
    -------
    pandas.DataFrame
        A row for each combination of dates and of `at_pulse`, with its estimates, its
        log-likelihood and whether it converged.

    Examples
    --------
    >>> table = clear_lake_dates(spring=0.41, fall=0.83, trawl=0.73)
    >>> table.set_index("at_pulse")["r"].round(3).to_dict()
    {'before': 0.293, 'after': 0.257}
    """
    dates = {"spring": spring, "fall": fall, "trawl": trawl}
    choices: dict[str, list[Any]] = {
        **{name: finite(**{name: x})[0].ravel().tolist() for name, x in dates.items()},
        "at_pulse": ["before", "after"],
    }
    rows = []
    for values in product(*choices.values()):
        setting = dict(zip(choices, values, strict=True))
        refit = clear_lake_fit(**setting)
        rows.append(
            {**setting, **refit.params, "loglik": refit.loglik, "converged": refit.converged}
        )
    return pd.DataFrame(rows)
