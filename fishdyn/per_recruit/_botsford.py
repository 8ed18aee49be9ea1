"""Botsford's incidence functions: a cohort followed one birthday at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import NON_NEGATIVE, POSITIVE, PROPORTION, Floats, Rule
from .._display import Summary
from .._errors import InputError
from ._fishery import Fishery, fishery_of
from ._life_history import LifeHistory, within_range
from ._scenarios import Scenarios, filled


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BotsfordYield(Scenarios):
    """What `botsford` returns: yearly totals, each in the shape of the settings.

    Attributes
    ----------
    yield_weight, catch : numpy.ndarray
        The weight and the number of fish kept.
    vulnerable_biomass, vulnerable_number : numpy.ndarray
        The weight and the number of fish that are both catchable and legal (eq. 2.17).
    released, discard_deaths : numpy.ndarray
        The number caught and let go, and how many of them die of it.
    large_catch : numpy.ndarray or None
        The number caught at `large_length` or longer, kept or not. None without `large_length`.
    spawning_biomass : numpy.ndarray
        The weight of mature fish, counted on their birthday, before fishing.
    spr : numpy.ndarray
        The spawning potential ratio: `spawning_biomass` over its value with no fishing.
    notes : tuple of str
        Anything to know before using the totals.
    """

    vulnerable_biomass: Floats
    vulnerable_number: Floats
    released: Floats
    discard_deaths: Floats
    large_catch: Floats | None
    spawning_biomass: Floats
    spr: Floats
    _fishery: Fishery
    _u: Floats

    @property
    def table(self) -> pd.DataFrame:
        """The working, by age. Survivorship is per recruit; catch and yield are for all of them."""
        fishery = self._fishery
        alive = fishery.survivorship(self._u)
        exposed = (self._settings["recruits"] * self._u)[..., None] * alive
        columns = {
            "length": fishery.length,
            "weight": fishery.weight,
            "vulnerability": fishery.legal,
            "unfished": fishery.survivorship(0.0),
            "survivorship": alive,
            "catch": exposed * fishery.kept,
            "yield_weight": exposed * fishery.kept_weight,
        }
        return self._by_age(self.life.ages, columns)

    def _summary(self) -> Summary:
        names = ["yield_weight", "catch", "vulnerable_biomass", "spr", "large_catch"]
        if self.discard_deaths.any():
            names += ["released", "discard_deaths"]
        return self._shown("Botsford yield", names)


def botsford(
    life: LifeHistory,
    u: ArrayLike | None = None,
    *,
    F: ArrayLike | None = None,
    min_length: ArrayLike = 0.0,
    max_length: ArrayLike | None = None,
    protected: tuple[ArrayLike, ArrayLike] | None = None,
    vulnerability: Any = 1.0,
    capture_length: ArrayLike = 0.0,
    release: ArrayLike = 0.0,
    discard_mortality: ArrayLike = 0.0,
    large_length: ArrayLike | None = None,
    length_cv: float = 0.0,
    recruits: ArrayLike = 1.0,
) -> BotsfordYield:
    """Yield, catch and spawning potential from a steady supply of recruits.

    Survivorship is l(a + 1) = l(a) S0 (1 - u V(a)), with S0 = exp(-M), and the yield is
    Y = u R sum(l W V) (Allen and Hightower 2010, eqs. 2.15-2.18). Each year the fish spawn, then
    are fished, then die naturally, and they are caught at their birthday weight.

    Every number but `length_cv` broadcasts: a row of `u` and a column of `min_length` give the
    grid for yield isopleths, which ``fd.plot`` draws.

    Parameters
    ----------
    life : LifeHistory
        The stock.
    u : array_like
        The share of fully vulnerable fish that is caught in a year. For legal fish it is the
        exploitation rate, unless some are released.
    F : array_like, optional
        Instead of `u`, an instantaneous rate per year: u = 1 - exp(-F).
    min_length, max_length : array_like, optional
        A fish may be kept from `min_length` up to, but not at, `max_length`. Together they make
        a harvest slot. Lengths are in the unit of ``life.Linf``.
    protected : (low, high), optional
        A protected slot: fish from `low` up to `high` must be released.
    vulnerability : array_like, Series or dict
        The gear's selectivity at each of ``life.ages``, from 0 to 1. Length rules apply as well.
    capture_length : array_like
        Shorter fish are never caught. Longer ones that are not legal are caught and released.
    release : array_like
        The share of legal fish that anglers choose to release.
    discard_mortality : array_like
        The share of all released fish that die of it. They are not part of the yield.
    large_length : array_like, optional
        The length from which a fish counts towards `large_catch`.
    length_cv : float
        The SD of length at age over its mean. With 0, as in the book, a whole age turns legal
        when its mean length does, and yield changes with the limit in steps. Above 0, lengths are
        lognormal and yield changes smoothly. Mean weight then exceeds the weight at the mean
        length, by about 4% for a CV of 0.1. The spread is the same every year: the model does
        not remember that fishing took the fast growers.
    recruits : array_like
        The number R reaching ``life.min_age`` each year.

    Returns
    -------
    BotsfordYield
        With `yield_weight`, `catch`, `vulnerable_biomass`, `spr`, a `table` by age, and more.

    Examples
    --------
    >>> crappie = LifeHistory(Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8)
    >>> result = botsford(crappie, u=0.42, min_length=250, recruits=1000)
    >>> print(f"{result.yield_weight:.1f} kg from {result.catch:.0f} fish")
    268.1 kg from 308 fish
    >>> print(botsford(crappie, u=[0.2, 0.8], min_length=[[200], [250]]).yield_weight.round(3))
    [[0.199 0.28 ]
     [0.181 0.315]]
    """
    options = {
        "min_length": min_length,
        "max_length": max_length,
        "protected": protected,
        "vulnerability": vulnerability,
        "capture_length": capture_length,
        "release": release,
        "discard_mortality": discard_mortality,
        "large_length": large_length,
        "length_cv": length_cv,
    }
    with within_range():
        fishery = fishery_of(life, options, **fishing_rate(u, F), recruits=(recruits, POSITIVE))
        settings = fishery.settings
        caught, R = share_caught(fishery), settings["recruits"]
        alive = fishery.survivorship(caught)

        def total(schedule: Floats, share: Any = 1.0) -> Floats:
            return filled(share * R * np.sum(alive * schedule, axis=-1), settings)

        return BotsfordYield(
            life=life,
            yield_weight=total(fishery.kept_weight, caught),
            catch=total(fishery.kept, caught),
            vulnerable_biomass=total(fishery.legal_weight),
            vulnerable_number=total(fishery.legal),
            released=total(fishery.hooked - fishery.kept, caught),
            discard_deaths=total(np.maximum(fishery.killed - fishery.kept, 0), caught),
            large_catch=None if large_length is None else total(fishery.large, caught),
            spawning_biomass=total(fishery.spawning_weight),
            spr=filled(fishery.spr(caught), settings),
            notes=fishery.notes,
            _settings=settings,
            _fishery=fishery,
            _u=caught,
        )


def fishing_rate(u: Any, F: Any) -> dict[str, tuple[Any, Rule]]:
    """Whichever of `u` and `F` was given, with its rule."""
    if u is None and F is None:
        raise InputError(
            "F has no value (it is None), and nor has u. Say how hard the stock is fished with "
            "one of them, as in u=0.3 or F=0.36."
        )
    if u is not None and F is not None:
        raise InputError("Give u or F, not both: each one sets the other, as u = 1 - exp(-F).")
    return {"u": (u, PROPORTION)} if F is None else {"F": (F, NON_NEGATIVE)}


def share_caught(fishery: Fishery) -> Floats:
    """The `u` that `fishing_rate` stands for."""
    settings = fishery.settings
    return settings["u"] if "u" in settings else -np.expm1(-settings["F"])
