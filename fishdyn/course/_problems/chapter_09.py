"""Exercise 9: pulse fisheries per recruit."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import RandomState

from ..._checks import Floats
from ...mortality import baranov_catch, baranov_F, survivors
from ...per_recruit import LifeHistory, PulseYield, Season, pulse, pulse_exploitation, pulse_F
from .._answers import Function, Number, Problem
from .chapter_07 import GRAMS, draw_stock, life_in_kg

_OPENING_DAYS, _SPAWNING_DAY, _DAYS = (30, 200), 180, np.arange(1, 121)
_WAITING = "That counts from opening day. Some fish die between their birthday and the season."


def _season(rng: RandomState) -> dict[str, Any]:
    return {
        "M": round(rng.uniform(0.2, 0.5), 2),
        "opens": rng.randint(120, 310),
        "days": 2 * rng.randint(7, 22),
    }


def _landed(data: Any, F: Any, opens: float, days: float) -> Floats:
    return pulse_exploitation(F, data.M, start=opens / 365, duration=days / 365)


def _tagged(rng: RandomState) -> dict[str, Any]:
    season, tagged = _season(rng), 50 * rng.randint(8, 21)
    alive = tagged * survivors(1, season["M"], season["opens"] / 365)
    return season | {"tagged": tagged, "landed": round(float(alive) * rng.uniform(0.4, 0.75))}


def _tag_F(data: Any, opens: float) -> Floats:
    u = data.landed / data.tagged
    return pulse_F(u, data.M, start=opens / 365, duration=data.days / 365)


def _staircase(rng: RandomState) -> dict[str, Any]:
    return {
        "F": rng.randint(5, 16),
        "M": round(rng.uniform(0.15, 0.5), 2),
        "start": round(rng.uniform(0.2, 0.7), 2),
        "duration": round(rng.uniform(0.04, 0.15), 2),
    }


def _alive(t: float, F: float, M: float, start: float, duration: float) -> Floats:
    life = LifeHistory(Linf=1, k=1, t0=0, a=1, b=3, M=M, min_age=0, max_age=int(t) + 1)
    season = Season(start, duration)
    return pulse(life, F, season=season, weight="birthday", spawning_time=0.5).survival(t)


def _moments(data: Any) -> list[tuple[float, ...]]:
    """Before, during and after a pulse, in the first year and later, and with no fishing."""
    timing = data.M, data.start, data.duration
    during = data.start + data.duration / 2
    times = [0, data.start / 2, during, 2.95, 1 + during]
    return [*((t, data.F, *timing) for t in times), (3.0, 0, *timing)]


def _short_life(rng: RandomState) -> dict[str, Any]:
    return draw_stock(rng, M=(0.3, 0.5)) | {
        "start": round(rng.uniform(0.4, 0.9), 2),
        "duration": rng.randint(2, 5) / 100,
        "F": np.array([0, rng.randint(3, 10), rng.randint(12, 22), rng.randint(22, 32)]),
        "recruits": 1000 * rng.randint(20, 200),
    }


def _by_age(data: Any, weight: str = "midpulse") -> PulseYield:
    life, season = life_in_kg(data, min_age=2, max_age=6), Season(data.start, data.duration)
    return pulse(life, F_by_age=data.F, season=season, weight=weight, recruits=data.recruits)


def _shortcut_yield(data: Any) -> float:
    result = _by_age(data)
    ages = result.life.ages[:-1]
    excess = result.survival(ages, shortcut="discrete") / result.survival(ages)
    return float(excess @ result.table["yield_weight"])


def _choice(rng: RandomState) -> dict[str, Any]:
    return draw_stock(rng) | {
        "F": round(rng.uniform(3, 6), 1),
        "target": rng.randint(35, 46) / 100,
        "recruits": 1000 * rng.randint(20, 200),
    }


def _proposal(data: Any, F: Any, opens: int, days: float, **options: Any) -> PulseYield:
    options |= {"entry_age": 3, "spawning_time": _SPAWNING_DAY / 365}
    season = Season(opens / 365, days / 365)
    life = life_in_kg(data, maturity_age=3)
    return pulse(life, F, season=season, recruits=data.recruits, **options)


def _longest(data: Any) -> list[int]:
    # A season on one side of spawning affects SPR only through F x days, so one day at many
    # values of F stands for all the lengths of season.
    curves = (
        _proposal(data, data.F * _DAYS, opens, 1, weight="birthday") for opens in _OPENING_DAYS
    )
    return [int(np.sum(curve.spr >= data.target)) for curve in curves]


def _yields(data: Any, **options: Any) -> Floats:
    seasons = zip(_OPENING_DAYS, _longest(data), strict=True)
    return np.array([_proposal(data, data.F, *days, **options).yield_weight for days in seasons])


_BIRTHDAY = "That weighs the fish on their birthday. They have grown by the time they are caught."

PROBLEMS = [
    Problem(
        lambda rng: _season(rng) | {"F": rng.randint(5, 16)},
        {
            "S": Number(
                lambda d: survivors(1, d.M + d.F * d.days / 365, 1),
                {
                    "F acts only while the season is open, not for the whole year.": (
                        lambda d: survivors(1, d.M + d.F, 1)
                    ),
                    "Natural deaths go on all year, not only during the season.": (
                        lambda d: survivors(1, d.M + d.F, d.days / 365)
                    ),
                    "That is the discrete shortcut. Use the area under the mortality curve.": (
                        lambda d: np.exp(-d.M) * (1 - _landed(d, d.F, d.opens, d.days))
                    ),
                },
                kind="proportion",
            ),
            "u": Number(
                lambda d: _landed(d, d.F, d.opens, d.days),
                {
                    _WAITING: lambda d: _landed(d, d.F, 0, d.days),
                    "That is Baranov's equation, for a season that lasts all year.": (
                        lambda d: baranov_catch(1, d.F, d.M)
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _tagged,
        {
            "F": Number(
                lambda d: _tag_F(d, d.opens),
                {
                    _WAITING: lambda d: _tag_F(d, 0),
                    "That is F times the length of the season. Give the rate per year.": (
                        lambda d: _tag_F(d, d.opens) * d.days / 365
                    ),
                    "That F would have to act all year. The season is much shorter.": (
                        lambda d: baranov_F(d.tagged, d.landed, d.M)
                    ),
                },
            ),
            "u_half": Number(
                lambda d: _landed(d, _tag_F(d, d.opens), d.opens, d.days / 2),
                {
                    "Half the days is not half the catch: the first days find the most fish.": (
                        lambda d: d.landed / d.tagged / 2
                    )
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _staircase,
        {
            "alive": Function(
                _alive,
                _moments,
                {
                    "That spreads the fishing evenly over the year. Survival is a staircase.": (
                        lambda t, F, M, start, duration: _alive(t, F * duration, M, 0, 1)
                    ),
                    "During a season, count only the time fished so far.": (
                        lambda t, F, M, start, duration: _alive(
                            t, F * duration * 1e6, M, start, 1e-6
                        )
                    ),
                },
                kind="proportion",
            )
        },
    ),
    Problem(
        _short_life,
        {
            "yield_kg": Number(
                lambda d: _by_age(d).yield_weight,
                {
                    GRAMS: lambda d: 1000 * _by_age(d).yield_weight,
                    _BIRTHDAY: lambda d: _by_age(d, "birthday").yield_weight,
                    "That takes survival from u, by the discrete shortcut.": _shortcut_yield,
                },
            )
        },
    ),
    Problem(
        _choice,
        {
            "days": Number(
                _longest,
                {
                    "Each of those is the first season too long. Give the last one that passes.": (
                        lambda d: np.add(_longest(d), 1)
                    ),
                    "Give the season before spawning first.": lambda d: _longest(d)[::-1],
                },
                rtol=0,
                atol=0.01,
            ),
            "yield_kg": Number(
                _yields,
                {
                    GRAMS: lambda d: 1000 * _yields(d),
                    _BIRTHDAY: lambda d: _yields(d, weight="birthday"),
                },
            ),
        },
    ),
]
