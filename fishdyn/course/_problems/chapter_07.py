"""Exercise 7: yield per recruit."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import RandomState

from ..._checks import Floats
from ..._errors import held_warnings
from ...per_recruit import BotsfordYield, LifeHistory, StockRecruit, botsford, equilibrium
from .._answers import Function, Number, Pick, Problem

_RATES = np.arange(101) / 100
GRAMS = "That is in grams. The data's a gives grams, and the question asks for kilograms."


def draw_stock(rng: RandomState, M: tuple[float, float] = (0.2, 0.35)) -> dict[str, float]:
    """Growth in mm, weight in grams, and natural mortality."""
    return {
        "Linf": rng.randint(450, 750),
        "k": round(rng.uniform(0.18, 0.3), 2),
        "t0": round(rng.uniform(-0.6, -0.1), 2),
        "a": float(f"{rng.uniform(5e-6, 9e-6):.2e}"),
        "b": round(rng.uniform(3.0, 3.15), 2),
        "M": round(rng.uniform(*M), 2),
    }


def life_in_kg(data: Any, **others: Any) -> LifeHistory:
    """The life history of a drawn stock, with weights in kilograms."""
    stock = {name: getattr(data, name) for name in ("Linf", "k", "t0", "b", "M")}
    others.setdefault("max_age", 15)
    return LifeHistory(a=data.a / 1000, **stock, **others)


def _unit_fish(M: float, ages: int, **others: Any) -> LifeHistory:
    """A fish that weighs 1 at every age, for problems that give their own schedules."""
    with held_warnings():  # no real fish grows like that
        return LifeHistory(Linf=1, k=100, t0=0, a=1, b=3, M=M, max_age=ages, **others)


def _gillnet(rng: RandomState) -> dict[str, Any]:
    V = np.array([0, rng.uniform(0.2, 0.5), 1, rng.uniform(0.5, 0.8), rng.uniform(0.1, 0.3)])
    M, u = round(rng.uniform(0.2, 0.55), 2), round(rng.uniform(0.25, 0.6), 2)
    return {"M": M, "u": u, "V": V.round(2)}


def _survivorship(M: float, u: float, V: Floats) -> Floats:
    return botsford(_unit_fish(M, len(V)), u, vulnerability=V).table["survivorship"].to_numpy()


def _creel(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng)
    return stock | {
        "u": round(rng.uniform(0.2, 0.5), 2),
        "limit": 10 * round(stock["Linf"] * rng.uniform(0.55, 0.65) / 10),
        "recruits": 100 * rng.randint(20, 200),
    }


def _harvest(data: Any, **changes: Any) -> BotsfordYield:
    fishery = {"min_length": data.limit, "recruits": data.recruits} | changes
    return botsford(life_in_kg(data), data.u, **fishery)


def _mean_weight(data: Any) -> Floats:
    result = _harvest(data)
    return result.yield_weight / result.catch


def _spawners(rng: RandomState) -> dict[str, Any]:
    eggs = np.append([0, 0], np.cumsum(rng.randint(8, 30, 4)))
    return {
        "u": round(rng.uniform(0.2, 0.5), 2),
        "M": round(rng.uniform(0.15, 0.35), 2),
        "V": np.array([0, round(rng.uniform(0.2, 0.7), 1), 1, 1, 1, 1]),
        "eggs": 1000 * eggs,
    }


def _spr(u: float, M: float, V: Floats, eggs: Floats, plus_group: bool = True) -> Floats:
    life = _unit_fish(M, len(V), maturity=eggs / eggs.max(), plus_group=plus_group)
    return botsford(life, u, vulnerability=V).spr


def _two_limits(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng, M=(0.15, 0.28))
    shares = np.array([rng.uniform(0.25, 0.33), rng.uniform(0.52, 0.62)])
    limits = 10 * np.round(stock["Linf"] * shares / 10).astype(int)
    return stock | {"u": round(rng.uniform(0.4, 0.65), 2), "limits": limits}


def _gain(data: Any, discard_mortality: Any = 0.0, length_cv: float = 0.1) -> Floats:
    """Yield under the higher limit over that under the lower."""
    old, new = botsford(
        life_in_kg(data),
        data.u,
        min_length=data.limits[:, None],
        discard_mortality=discard_mortality,
        length_cv=length_cv,
    ).yield_weight
    return new / old


def _break_even(data: Any) -> float:
    return float(np.interp(-1, -_gain(data, _RATES), _RATES))


def _review(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng)
    shares = rng.uniform(0.35, 0.6) + np.array([0, 0.1, 0.2])
    data = stock | {
        "maturity_age": rng.randint(3, 5),
        "limits": 10 * np.round(stock["Linf"] * shares / 10).astype(int),
        "target": rng.randint(25, 41) / 100,
        "compensation": rng.randint(6, 15),
        "unfished_recruits": 100 * rng.randint(20, 200),
    }
    # Keep u clear of both thresholds, so that the diagnosis does not hang on rounding, and
    # low enough that at least one limit saves the stock.
    drawn = SimpleNamespace(**data)
    u_max, u_spr = _thresholds(drawn)
    clear = (abs(_RATES - u_max) > 0.035) & (abs(_RATES - u_spr) > 0.035)
    strictest = botsford(_spawner(drawn), _RATES, min_length=drawn.limits[-1], length_cv=0.1)
    usable = clear & (_RATES >= 0.15) & (_RATES <= 0.6) & (strictest.spr > 1.5 / drawn.compensation)
    return data | {"u": float(rng.choice(_RATES[usable]))}


def _spawner(data: Any) -> LifeHistory:
    return life_in_kg(data, maturity_age=data.maturity_age)


def _thresholds(data: Any) -> tuple[float, float]:
    """Where yield peaks and SPR meets its target under the present limit, or 1 if never."""
    curve = botsford(_spawner(data), _RATES, min_length=data.limits[0], length_cv=0.1)
    return _RATES[curve.yield_weight.argmax()], np.interp(-data.target, -curve.spr, _RATES)


def _diagnosis(data: Any) -> str:
    u_max, u_spr = _thresholds(data)
    return [["neither", "spawning"], ["growth", "both"]][int(data.u > u_max)][int(data.u > u_spr)]


def _long_run(data: Any) -> Any:
    curve = StockRecruit(compensation=data.compensation, unfished_recruits=data.unfished_recruits)
    options = {"min_length": data.limits, "length_cv": 0.1}
    return equilibrium(_spawner(data), data.u, recruitment=curve, **options)


_TWO_TESTS = (
    "Make two separate tests at the present limit: u against u_max, and SPR against target."
)

PROBLEMS = [
    Problem(
        _gillnet,
        {
            "survivorship": Number(
                lambda d: _survivorship(d.M, d.u, d.V),
                {
                    "To reach an age, a fish must survive the fishing at the age before it.": (
                        lambda d: _survivorship(d.M, d.u, np.roll(d.V, -1))
                    ),
                    "M is an instantaneous rate, so natural survival is not 1 - M.": (
                        lambda d: _survivorship(-np.log(1 - d.M), d.u, d.V)
                    ),
                    "The net does not catch every age equally well. Use V.": (
                        lambda d: _survivorship(d.M, d.u, np.ones(5))
                    ),
                },
                kind="proportion",
            )
        },
    ),
    Problem(
        _creel,
        {
            "yield_kg": Number(
                lambda d: _harvest(d).yield_weight,
                {
                    GRAMS: lambda d: 1000 * _harvest(d).yield_weight,
                    "That is the yield of one recruit. The question asks for the whole lake.": (
                        lambda d: _harvest(d, recruits=1).yield_weight
                    ),
                    "That is the vulnerable biomass. Anglers take only a share of it.": (
                        lambda d: _harvest(d).vulnerable_biomass
                    ),
                    "That harvests every age. Apply the length limit.": (
                        lambda d: _harvest(d, min_length=0).yield_weight
                    ),
                },
            ),
            "mean_kg": Number(
                _mean_weight,
                {
                    GRAMS: lambda d: 1000 * _mean_weight(d),
                    "That is the yield per recruit. Not every recruit is caught.": (
                        lambda d: _harvest(d, recruits=1).yield_weight
                    ),
                },
            ),
        },
    ),
    Problem(
        _spawners,
        {
            "spr": Function(
                _spr,
                lambda d: [
                    (d.u, d.M, d.V, d.eggs),
                    (0.0, d.M, d.V, d.eggs),
                    (1.0, d.M, d.V, d.eggs),
                    (d.u, 2 * d.M, d.V[:3], d.eggs[-3:]),
                ],
                {
                    "The last age is a plus group: it also holds every older fish.": (
                        lambda u, M, V, eggs: _spr(u, M, V, eggs, plus_group=False)
                    ),
                    "Only the vulnerable share of each age is fished. Use V.": (
                        lambda u, M, V, eggs: _spr(u, M, np.ones(len(V)), eggs)
                    ),
                },
                kind="proportion",
            )
        },
    ),
    Problem(
        _two_limits,
        {
            "ratio": Number(
                _gain,
                {
                    "Divide the yield under the higher limit by that under the lower.": (
                        lambda d: 1 / _gain(d)
                    ),
                    "That uses a knife edge. Give length at age its spread.": (
                        lambda d: _gain(d, length_cv=0)
                    ),
                },
                rtol=0.002,
            ),
            "break_even": Number(_break_even, kind="proportion", rtol=0, atol=0.0101),
        },
    ),
    Problem(
        _review,
        {
            "diagnosis": Pick(
                _diagnosis, dict.fromkeys(["growth", "spawning", "both", "neither"], _TWO_TESTS)
            ),
            "long_run_kg": Number(
                lambda d: _long_run(d).yield_weight,
                {
                    GRAMS: lambda d: 1000 * _long_run(d).yield_weight,
                    "That keeps recruitment at its unfished level. Let it follow the spawners.": (
                        lambda d: _long_run(d).constant_recruitment_yield
                    ),
                },
                atol=0.5,
            ),
        },
    ),
]
