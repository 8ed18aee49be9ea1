"""Exercise 11: semidiscrete biomass dynamics."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState
from numpy.typing import ArrayLike

from ..._checks import Floats
from ..._errors import held_warnings
from ...biomass import AnnualCatch, Pulses, Schaefer, equilibrium, fit, reference_points, simulate
from .._answers import Function, Number, Problem
from .chapter_10 import draw_stock


def _follow(
    B0: float, r: float, K: float, times: ArrayLike, catches: ArrayLike, end: float
) -> Floats:
    return simulate(Schaefer(r, K), B0, end, Pulses(times, catches), start=0).biomass


def _one_year(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng, r=(0.6, 1.0))
    B0 = round(stock["K"] * rng.uniform(0.15, 0.3))
    return stock | {"B0": B0, "C": round(B0 * rng.uniform(0.4, 0.6))}


def _year_end(data: Any, time: float) -> Floats:
    return _follow(data.B0, data.r, data.K, time, data.C, 1)


def _evenly(data: Any) -> Floats:
    return simulate(Schaefer(data.r, data.K), data.B0, [0, 1], AnnualCatch(data.C)).biomass[-1]


def _two_hauls(rng: RandomState) -> dict[str, Any]:
    return {"spring": round(rng.uniform(0.25, 0.55), 2), "autumn": round(rng.uniform(0.08, 0.3), 2)}


def _calendars(data: Any) -> list[tuple[Any, ...]]:
    """Pulses in order, out of order and at one time, and one that is larger than the stock."""
    r, K = data.r, data.K
    cases = [
        ([0.2, 0.8, 1.2], [0.3, 0.05, 0.1], 2.0),
        ([1.7, 0.3, 1.1], [0.1, 0.3, 0.05], 2.5),
        ([0.5, 0.5], [0.1, 0.2], 1.0),
        ([0.4, 1.4], [1.5, 0.1], 3.0),
    ]
    return [(0.6 * K, r, K, np.array(t), np.round(K * np.array(c)), end) for t, c, end in cases]


def _stops_early(B0: float, r: float, K: float, times: Floats, catches: Floats, _: float) -> Floats:
    return _follow(B0, r, K, times, catches, times.max() + 1e-8)


def _yearly_pulse(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng, r=(0.4, 1.1))
    return stock | {"u": round(stock["r"] * rng.uniform(0.3, 0.5), 2)}


def _cycle_yield(data: Any, u: float) -> Floats:
    return equilibrium(Schaefer(data.r, data.K), u, {0.5: 1}).catch


def _logbook(rng: RandomState) -> dict[str, Any]:
    stock, years = draw_stock(rng, r=(0.4, 0.7)), np.arange(2013, 2025)
    dates = np.round(years + rng.uniform(0.15, 0.25, 12), 2)
    fractions = stock["r"] * np.repeat([0.75, 0.3], [7, 5]) * rng.uniform(0.85, 1.15, 12)
    fishing = Pulses(dates, fraction=fractions)
    path = simulate(Schaefer(**stock), stock["K"], years + 0.3, fishing, start=2013)
    return {
        "catch_time": dates,
        "catch": np.diff(path.catch, prepend=0).round(1),
        "survey_time": path.times.round(1),
        "biomass": np.round(path.biomass * rng.lognormal(0, 0.05, 12)),
    }


@lru_cache(maxsize=512)
def _both_ways(rows: tuple[tuple[float, ...], ...]) -> tuple[float, float]:
    catch_time, catch, survey_time, biomass = np.array(rows).T
    pulses, seen = Pulses(catch_time, catch), pd.Series(biomass, index=survey_time)
    with held_warnings():  # a student sees any warning from their own fits
        dated, annual = (fit(Schaefer, taken, seen).K for taken in (pulses, pulses.annual()))
    return dated, annual


def _capacities(data: Any) -> tuple[float, float]:
    """K from the semidiscrete fit, and from the continuous one."""
    columns = data.catch_time, data.catch, data.survey_time, data.biomass
    return _both_ways(tuple(zip(*columns, strict=True)))


def _shift(data: Any) -> float:
    dated, annual = _capacities(data)
    return annual / dated - 1


def _best_pulse(data: Any) -> Any:
    return reference_points(Schaefer(data.r, data.K), {0.5: 1})


_EVEN = "That spreads the catch over the year. It is all taken at one instant."
_LAST = "The fish that are caught stop growing when they are caught, not at the end of the year."

PROBLEMS = [
    Problem(
        _one_year,
        {
            "B_early": Number(
                lambda d: _year_end(d, 0.1),
                {_EVEN: _evenly, _LAST: lambda d: _year_end(d, 1) - d.C},
            ),
            "B_late": Number(lambda d: _year_end(d, 0.9), {_EVEN: _evenly}),
        },
    ),
    Problem(
        _two_hauls,
        {
            "F": Number(
                lambda d: -np.log((1 - d.spring) * (1 - d.autumn)),
                {
                    "That adds the fractions. Turn each into a rate first.": lambda d: (
                        d.spring + d.autumn
                    )
                },
                kind="rate",
            ),
            "spring_share": Number(
                lambda d: np.log(1 - d.spring) / np.log((1 - d.spring) * (1 - d.autumn)),
                {
                    "That shares out the fractions, not the rates.": lambda d: (
                        d.spring / (d.spring + d.autumn)
                    )
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        draw_stock,
        {
            "follow": Function(
                _follow,
                _calendars,
                {"The stock goes on growing from the last pulse until the end.": _stops_early},
            )
        },
    ),
    Problem(
        _yearly_pulse,
        {
            "B_before": Number(
                lambda d: _cycle_yield(d, d.u) / d.u,
                {
                    "That is the biomass just after the pulse.": lambda d: (
                        _cycle_yield(d, d.u) * (1 - d.u) / d.u
                    ),
                    "That is the level of a stock fished continuously at F = u.": lambda d: (
                        equilibrium(Schaefer(d.r, d.K), d.u).biomass
                    ),
                },
            ),
            "u_crash": Number(
                lambda d: -np.expm1(-d.r),
                {"That is an instantaneous rate. This asks for a fraction.": lambda d: d.r},
                kind="proportion",
            ),
        },
    ),
    Problem(
        _logbook,
        {
            "K_dated": Number(
                lambda d: _capacities(d)[0],
                {"That comes from the yearly totals. Use the dates.": lambda d: _capacities(d)[1]},
            ),
            "shift": Number(
                _shift,
                {
                    "Divide by the estimate that you treat as the truth.": lambda d: (
                        _shift(d) / (1 + _shift(d))
                    ),
                    "Give a proportion, not a percentage.": lambda d: 100 * _shift(d),
                },
                rtol=0.01,
            ),
        },
    ),
    Problem(
        lambda rng: draw_stock(rng, r=(0.8, 1.4)),
        {
            "plan_yield": Number(
                lambda d: _cycle_yield(d, d.r / 2),
                {"That is what the plan promises, not what it gives.": lambda d: d.r * d.K / 4},
            ),
            "best_fraction": Number(
                lambda d: _best_pulse(d).F_MSY,
                {"That is the plan's figure, an instantaneous rate.": lambda d: d.r / 2},
                kind="proportion",
            ),
            "best_yield": Number(
                lambda d: _best_pulse(d).MSY,
                {"That is the MSY of continuous fishing.": lambda d: d.r * d.K / 4},
            ),
        },
    ),
]
