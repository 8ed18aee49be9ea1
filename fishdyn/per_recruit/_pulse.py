"""Hart's per-recruit model for a fishery that is open for only part of each year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from .._checks import NON_NEGATIVE, POSITIVE, PROPORTION, Floats, Rule, checked, integer, one_of
from .._display import Summary
from .._errors import InputError
from ..mortality import baranov_catch
from ._jones import mean_weight
from ._life_history import LifeHistory, by_age, check_life, survivorship, within_range
from ._scenarios import Scenarios, filled
from ._season import TIME_OF_YEAR, Season


@dataclass(frozen=True)
class _Cohort:
    """One recruit's years. Arrays have the settings first, then age, then time within the year."""

    life: LifeHistory
    season: Season
    ages: Floats
    F: Floats

    def since_birthday(self, time: Any) -> Floats:
        """Survival from each birthday to each of some times of year."""
        return self.through(self.F[..., None], time)

    def through(self, F: Floats, time: Any) -> Floats:
        """Survival from a birthday to a time of year, with this F in the pulses (eq. 5)."""
        return np.exp(-self.life.M * time - F * self.season._exposure(time))

    def birthdays(self) -> Floats:
        """Survival from recruitment to each birthday (eq. 11)."""
        return survivorship(self.through(self.F, 1.0))

    def survivorship(self) -> Floats:
        """`birthdays`, with all the older fish added to a plus group."""
        return survivorship(self.through(self.F, 1.0), self.life.plus_group)

    def landed(self) -> Floats:
        """The share of the fish alive on each birthday that each pulse lands (eq. 8)."""
        season = self.season
        fishing = self.F[..., None] * season.intensity * season.duration
        alive = self.since_birthday(season.start)
        return baranov_catch(alive, fishing, self.life.M * season.duration)

    def landed_weight(self, weight: str) -> Floats:
        """The mean weight of the fish landed in each pulse."""
        life, season, ages = self.life, self.season, self.ages[:, None]
        if weight == "exact":
            Z = life.M + self.F[..., None] * season.intensity
            return mean_weight(life, Z, ages + season.start, season.duration)
        return life.weight(
            ages if weight == "birthday" else ages + season.start + season.duration / 2
        )

    def spawning(self, times: Floats | None) -> Floats:
        """Spawning biomass per recruit by age: all year (eq. 2) or at some times (eq. 14)."""
        life, season, ages = self.life, self.season, self.ages[:, None]
        if times is None:
            # Z is constant between one opening or closing and the next.
            edges = np.unique(
                np.clip([0, *season.start, *(season.start + season.duration), 1], 0, 1)
            )
            starts, years = edges[:-1], np.diff(edges)
            Z = life.M + self.F[..., None] * np.diff(season._exposure(edges)) / years
            fish_years = self.since_birthday(starts) * years * exprel(-Z * years)
            biomass = np.sum(fish_years * mean_weight(life, Z, ages + starts, years), axis=-1)
        else:
            biomass = np.mean(self.since_birthday(times) * life.weight(ages + times), axis=-1)
        return self.survivorship() * life._mature[: self.ages.size] * biomass


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PulseYield(Scenarios):
    """What `pulse` returns: yearly totals, each in the shape of `F`.

    Attributes
    ----------
    yield_weight, catch : numpy.ndarray
        The weight and the number of fish landed.
    u : numpy.ndarray
        The annual exploitation rate of the most heavily fished age (Hart's E), over all pulses.
    spawning_biomass : numpy.ndarray
        Hart's b, for all the recruits.
    spr : numpy.ndarray
        The spawning potential ratio: `spawning_biomass` over its value with no fishing.
    notes : tuple of str
        Anything to know before using the totals.
    """

    u: Floats
    spawning_biomass: Floats
    spr: Floats
    _cohort: _Cohort
    _columns: dict[str, Floats]

    @property
    def table(self) -> pd.DataFrame:
        """The working, for the year that starts at each age. Survivorship is per recruit."""
        return self._by_age(self._cohort.ages, self._columns)

    def survival(self, age: ArrayLike, *, shortcut: str | None = None) -> Floats:
        """The share of recruits still alive at any age (Hart 2021, eqs. 1, 5 and 11).

        Parameters
        ----------
        age : array_like
            In years, from ``life.min_age`` to ``life.max_age``.
        shortcut : {None, "discrete", "continuous"}
            One of the two faulty formulas that Hart examines, for comparison. "discrete" takes
            each year's survival as exp(-M) (1 - u), and has whole ages only (eq. 12).
            "continuous" joins those points with a smooth decline (eq. 13).

        Returns
        -------
        numpy.ndarray
            In the shape of `F` followed by that of `age`.

        Examples
        --------
        >>> fish = LifeHistory(Linf=1, k=0.2, t0=0, a=1, b=3, M=0.26, max_age=10)
        >>> late = pulse(fish, F=20, season=Season(start=0.95, duration=0.05))
        >>> print(f"{late.survival(2):.3f}, not {late.survival(2, shortcut='discrete'):.3f}")
        0.284, not 0.392
        """
        one_of("shortcut", shortcut, [None, "discrete", "continuous"])
        life, cohort, whole = self.life, self._cohort, shortcut == "discrete"
        rule = Rule(
            f"{'a whole number ' if whole else ''}from {life.min_age} to {life.max_age}",
            lambda x: (
                (x >= life.min_age) & (x <= life.max_age) & ((x == np.round(x)) | (not whole))
            ),
            lambda value: (
                ' Between birthdays use shortcut="continuous".' if whole and value % 1 else ""
            ),
        )
        (age,) = checked(age=(age, rule))
        year = np.minimum(age - life.min_age, cohort.ages.size - 1).astype(int)
        time = age - cohort.ages[year]
        if shortcut is None:
            return cohort.birthdays()[..., year] * cohort.through(cohort.F[..., year], time)
        annual = np.exp(-life.M) * (1 - self._columns["u"])
        return survivorship(annual)[..., year] * annual[..., year] ** time

    def _summary(self) -> Summary:
        names = ["yield_weight", "catch", "u", "spawning_biomass", "spr"]
        return self._shown("Pulse fishery", names)


def pulse(
    life: LifeHistory,
    F: ArrayLike | None = None,
    *,
    season: Season,
    entry_age: int = 0,
    vulnerability: Any = 1.0,
    F_by_age: Any = None,
    weight: str = "exact",
    spawning_time: ArrayLike | None = None,
    recruits: ArrayLike = 1.0,
) -> PulseYield:
    """Yield and spawning biomass per recruit when fishing comes in pulses.

    Survival is S(t) = exp(-integral of Z), yield is the integral of F S W, and spawning biomass
    is the integral of S W times the share mature (Hart 2021, eqs. 1-4). Fish grow and die
    naturally all year. The cohort ends on reaching ``life.max_age``; with a plus group, the year
    that starts at that age repeats for ever. Maturity changes only on birthdays.

    Parameters
    ----------
    life : LifeHistory
        The stock.
    F : array_like
        Instantaneous fishing mortality during a pulse, per year. Several values give several
        results. To start from an exploitation rate, see `pulse_F`.
    season : Season
        When the fishery is open.
    entry_age : int
        The birthday from which fish are caught.
    vulnerability : array_like, Series or dict
        The share of `F` that each age suffers, for each of ``life.ages``.
    F_by_age : array_like, Series or dict, optional
        Instead of `F`, the rate for each of ``life.ages``. Here and in `vulnerability`,
        ``life.max_age`` may be left out unless it is a plus group.
    weight : {"exact", "midpulse", "birthday"}
        The weight of the catch. "exact" is the integral (eq. 4). The others are the sum of
        survival x exploitation x weight (eqs. 7 and 9), with the weight half-way through the
        pulse, or on the last birthday, which ignores the growth since.
    spawning_time : array_like, optional
        When fish spawn, in years after their birthday: before, during or after a pulse (eq. 14).
        Several times share the year's spawning equally. By default they spawn all year (eq. 2).
    recruits : array_like
        The number reaching ``life.min_age`` each year.

    Returns
    -------
    PulseYield
        With `yield_weight`, `catch`, `u`, `spawning_biomass`, `spr`, `table` and `survival`.

    Examples
    --------
    >>> fish = LifeHistory(Linf=600, k=0.2, t0=-0.3, a=1e-8, b=3, M=0.26, max_age=15)
    >>> result = pulse(fish, F=20, season=Season(start=0.475, duration=0.05), entry_age=5)
    >>> print(f"u = {result.u:.3f}")
    u = 0.556
    """
    check_life(life)
    one_of("weight", weight, ["exact", "midpulse", "birthday"])
    if not isinstance(season, Season):
        raise InputError(
            f"season must be a Season, but it is a {type(season).__name__}. Write, for example, "
            "season=fd.per_recruit.Season(start=0.2, duration=0.05)."
        )
    if F is not None and F_by_age is not None:
        raise InputError("Give F or F_by_age, not both. To scale F by age, use vulnerability.")
    if isinstance(F, Mapping) or (isinstance(F, pd.Series) and F.index.name == "age"):
        raise InputError("F is labelled by age. Give it as F_by_age=..., and leave F out.")
    F, R = checked(F=(F if F_by_age is None else 1, NON_NEGATIVE), recruits=(recruits, POSITIVE))
    settings = {"F": F, "recruits": R}
    ages = life.ages if life.plus_group else life.ages[:-1]
    pattern = _by_year("vulnerability", vulnerability, life, ages, PROPORTION)
    pattern = pattern * (ages >= integer("entry_age", entry_age))
    if F_by_age is not None:
        pattern = pattern * _by_year("F_by_age", F_by_age, life, ages, NON_NEGATIVE)
    times = None
    if spawning_time is not None:
        times = checked(spawning_time=(spawning_time, TIME_OF_YEAR))[0].ravel()
    with within_range():
        cohort = _Cohort(life, season, ages, F[..., None] * pattern)
        unfished = _Cohort(life, season, ages, np.zeros(ages.size)).spawning(times).sum()
        if unfished == 0:
            raise InputError(
                f"No fish lives to spawn: the cohort ends on reaching max_age, {life.max_age}. "
                "Raise max_age, or check the maturity and M."
            )
        alive, landed, spawning = cohort.survivorship(), cohort.landed(), cohort.spawning(times)
        u, fish = np.minimum(landed.sum(axis=-1), 1), R[..., None] * alive
        columns = {
            "F_by_age": cohort.F,
            "u": u,
            "survivorship": alive,
            "catch": fish * u,
            "yield_weight": fish * np.sum(landed * cohort.landed_weight(weight), axis=-1),
            "spawning_biomass": R[..., None] * spawning,
        }
        notes = () if pattern.any() else (f"No age from {ages[0]:g} to {ages[-1]:g} is fished.",)
        return PulseYield(
            life=life,
            yield_weight=filled(columns["yield_weight"].sum(axis=-1), settings),
            catch=filled(columns["catch"].sum(axis=-1), settings),
            u=filled(u.max(axis=-1), settings),
            spawning_biomass=filled(columns["spawning_biomass"].sum(axis=-1), settings),
            spr=filled(np.minimum(spawning.sum(axis=-1) / unfished, 1), settings),
            notes=notes + life._maturity_notes,
            _settings=settings,
            _cohort=cohort,
            _columns=columns,
        )


def _by_year(name: str, values: Any, life: LifeHistory, ages: Floats, rule: Rule) -> Floats:
    """A schedule for the years that are fished, whether or not it includes `max_age`."""
    if not isinstance(values, Mapping | pd.Series):
        (values,) = checked(**{name: (values, rule)})
        if values.size != ages.size:
            return by_age(name, values, life.ages, rule)[: ages.size]
    return by_age(name, values, ages, rule)
