"""The hidden population: its true parameters, its past, and its future under any regulation.

Each year runs in the order of `per_recruit.botsford`: spawning, fishing, then natural deaths.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._seeds import lasting_stream
from ..mortality import survivors
from ..per_recruit import LifeHistory, StockRecruit
from ..per_recruit._equilibrium import settled_recruits
from ..per_recruit._fishery import Fishery, fishery_of
from ..recruitment import _beverton_holt

PAST_YEARS, FUTURE_YEARS = 40, 20
LENGTH_CV = 0.08


def stream(seed: str, purpose: str) -> np.random.RandomState:
    """Random numbers for one purpose, which nothing else that is done with the lake can shift."""
    return lasting_stream("lake", purpose, seed)


@dataclass(frozen=True, repr=False, eq=False)
class Years:
    """What happened, with the year on the last axis and regulations on the others."""

    harvest: Floats
    kept: Floats
    released: Floats
    spawning_biomass: Floats
    recruits: Floats
    numbers: Floats  # at each age, at the start of the year after the last


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Stock:
    """Everything that is true of one lake, in mm, kg and years."""

    seed: str
    life: LifeHistory
    F: float  # with the season open all year
    capture_length: float
    discard_mortality: float
    recruitment: StockRecruit
    recruitment_cv: float
    reporting: float
    tag_loss: float

    def u(self, season: ArrayLike = 1.0) -> Floats:
        """The share of catchable fish that is hooked in a year."""
        return -np.expm1(-self.F * np.asarray(season))

    def fishery(self, min_length: ArrayLike = 0.0) -> Fishery:
        """What anglers do to a fish of each age."""
        options = {"capture_length": self.capture_length, "length_cv": LENGTH_CV}
        rules = {"min_length": min_length, "discard_mortality": self.discard_mortality}
        return fishery_of(self.life, options | rules)

    @cached_property
    def unfished_spawning(self) -> float:
        """Spawning biomass per recruit with no fishing."""
        fishery = self.fishery()
        return float(fishery.incidence(0.0, fishery.spawning_weight))

    @cached_property
    def past(self) -> Years:
        """The decades without rules that lead to today's numbers."""
        fishery, u = self.fishery(), self.u()
        settled = settled_recruits(self.recruitment, fishery, u) * fishery.survivorship(u)
        return self._run(settled, fishery, u, self._luck("past", PAST_YEARS))

    def future(self, min_length: ArrayLike = 0.0, season: ArrayLike = 1.0) -> Years:
        """The years ahead. Regulations broadcast, and all meet the same good and bad years."""
        luck = self._luck("future", FUTURE_YEARS)
        return self._run(self.past.numbers, self.fishery(min_length), self.u(season), luck)

    def _luck(self, period: str, years: int) -> Floats:
        """Each year-class's size, relative to what its parents would give on average."""
        variance = np.log1p(self.recruitment_cv**2)
        return stream(self.seed, period).lognormal(-variance / 2, np.sqrt(variance), years)

    def _run(self, numbers: Floats, fishery: Fishery, u: Floats, luck: Floats) -> Years:
        curve = self.recruitment._parameters(self.unfished_spawning)
        u = np.asarray(u)[..., None]
        survival = survivors(1 - u * fishery.killed, self.life.M, 1)
        caught = (fishery.kept_weight, fishery.kept, np.maximum(fishery.hooked - fishery.kept, 0))
        schedules = np.broadcast_arrays(*(u * x for x in caught), fishery.spawning_weight)
        numbers, record = np.broadcast_to(numbers, survival.shape), []
        for strength in luck:
            totals = [np.sum(numbers * schedule, axis=-1) for schedule in schedules]
            record.append([*totals, numbers[..., 0]])
            recruits = np.asarray(strength * _beverton_holt(totals[-1], *curve))
            numbers = np.concatenate([recruits[..., None], (numbers * survival)[..., :-1]], axis=-1)
        harvest, kept, released, spawning, recruited = np.moveaxis(np.array(record), 0, -1)
        return Years(harvest, kept, released, spawning, recruited, numbers)


def stock_of(seed: str) -> Stock:
    """Draw a lake. Changing a range or the order of the draws would change everybody's lake."""
    rng = stream(seed, "truth")

    def between(low: float, high: float, digits: int) -> Any:
        return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))), digits)

    Linf = between(220, 1100, 0)
    k = round(between(0.19, 0.31, 3) * (500 / Linf) ** 0.35, 3)  # large species grow slowly
    M, b = round(k * between(0.8, 1.9, 2), 2), between(2.9, 3.3, 2)
    life = LifeHistory(
        Linf=Linf,
        k=k,
        t0=-between(0.1, 0.6, 2),
        a=float(f"{between(0.28, 0.42, 3) / 300**b:.3g}"),  # from the weight at 300 mm
        b=b,
        M=M,
        max_age=round(4.7 / M + 1.001),
        maturity_length=round(Linf * between(0.48, 0.62, 3)),
    )
    stock = Stock(
        seed=seed,
        life=life,
        F=min(round(M * between(1.3, 2.9, 2), 2), 1.1),
        capture_length=round(Linf * between(0.2, 0.3, 3)),
        discard_mortality=between(0.03, 0.3, 2),
        recruitment=StockRecruit(compensation=10),
        recruitment_cv=between(0.3, 0.6, 2),
        reporting=between(0.35, 0.8, 2),
        tag_loss=between(0.05, 0.2, 2),
    )
    # A stock dies out if compensation times SPR is 1 or less. This one has survived its past.
    compensation = round(between(1.6, 3.0, 2) / float(stock.fishery().spr(stock.u())), 1)
    recruits = between(30_000, 120_000, -3)
    curve = StockRecruit(compensation=compensation, unfished_recruits=recruits)
    return replace(stock, recruitment=curve)
