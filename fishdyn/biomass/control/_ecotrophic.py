"""Harvest targets with no time series: production and the ecotrophic coefficient."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._checks import AMOUNT, NON_NEGATIVE, POSITIVE_AMOUNT, Floats, checked, warn_if_daily
from ..._errors import InputError, warn


def annual_production(mean_biomass: ArrayLike, max_weight_g: ArrayLike) -> Floats:
    """All the tissue that a fish population grows in a year, by an empirical regression.

    log10 P = 0.32 + 0.94 log10 B - 0.17 log10 w_max (Downing and Plante 1993, as cited in
    Colvin, Pierce, Stewart and Grummer 2012). Unlike surplus production, P includes growth
    that is later lost to natural deaths. The coefficients hold only in the units below.

    Parameters
    ----------
    mean_biomass : array_like
        The mean biomass over the year, in kg/ha.
    max_weight_g : array_like
        The weight of the heaviest fish, in *grams*. The carp paper's text says kilograms, but
        its P/B and ecotrophic coefficients follow from grams.

    Returns
    -------
    numpy.ndarray or float
        Production, in kg/ha per year.

    Examples
    --------
    >>> print(f"{annual_production(152.3, max_weight_g=10_000):.1f}")
    49.2
    """
    B, w_max = checked(
        mean_biomass=(mean_biomass, POSITIVE_AMOUNT), max_weight_g=(max_weight_g, POSITIVE_AMOUNT)
    )
    if (w_max < 30).any():
        warn(
            f"max_weight_g is {w_max.min():g}, so the heaviest fish would weigh no more than a "
            "minnow. If that is kilograms, multiply it by 1000."
        )
    return 10 ** (0.32 + 0.94 * np.log10(B) - 0.17 * np.log10(w_max))


def ecotrophic(catch: ArrayLike, mean_biomass: ArrayLike, max_weight_g: ArrayLike) -> pd.DataFrame:
    """Each year's catch as a share of its production: the ecotrophic coefficient, EC = C / P.

    This is Table 4 of Colvin, Pierce, Stewart and Grummer (2012).

    Parameters
    ----------
    catch, mean_biomass : array_like
        Each year's catch and mean biomass, in kg/ha.
    max_weight_g : array_like
        The weight of each year's heaviest fish, in grams.

    Returns
    -------
    pandas.DataFrame
        A row for each year, with ``F`` (catch over mean biomass), ``P`` (`annual_production`),
        ``P_over_B`` and ``EC``.

    Examples
    --------
    >>> ecotrophic(56.06, mean_biomass=152.3, max_weight_g=10_000).round(2)
          F      P  P_over_B    EC
    0  0.37  49.17      0.32  1.14
    """
    given = checked(
        catch=(catch, AMOUNT),
        mean_biomass=(mean_biomass, POSITIVE_AMOUNT),
        max_weight_g=(max_weight_g, POSITIVE_AMOUNT),
    )
    C, B, w_max = np.broadcast_arrays(*map(np.atleast_1d, given))
    if C.ndim > 1:
        raise InputError("catch, mean_biomass and max_weight_g must each be one column of years.")
    labels = (x.index for x in (catch, mean_biomass, max_weight_g) if isinstance(x, pd.Series))
    index = next((index for index in labels if len(index) == len(C)), None)
    P = annual_production(B, w_max)
    return pd.DataFrame({"F": C / B, "P": P, "P_over_B": P / B, "EC": C / P}, index=index)


def break_even_EC(r: ArrayLike, P_over_B: ArrayLike) -> Floats:
    """The ecotrophic coefficient at which one pulse a year holds an exponential stock steady.

    The pulse takes the share EC P/B of the stock and must undo a year's growth, so
    EC = (1 - exp(-r)) / (P/B). Colvin, Pierce, Stewart and Grummer (2012) find it by simulation.

    It needs r, which takes several years of data. Their 0.76 is for Clear Lake's carp, and
    another species or lake has another threshold.

    Parameters
    ----------
    r : array_like
        The rate of increase, per year.
    P_over_B : array_like
        Production over mean biomass, per year.

    Returns
    -------
    numpy.ndarray or float
        A larger coefficient makes the stock decline.

    Examples
    --------
    >>> print(f"{break_even_EC(r=0.268, P_over_B=0.311):.2f}")
    0.76
    """
    r, P_over_B = checked(r=(r, NON_NEGATIVE), P_over_B=(P_over_B, POSITIVE_AMOUNT))
    warn_if_daily("r", r)
    return -np.expm1(-r) / P_over_B
