"""Exercise 11: semidiscrete biomass dynamics."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState
from numpy.typing import ArrayLike

from ..._checks import Floats
from ..._errors import held_warnings
from ...biomass import AnnualCatch, Pulses, Schaefer, equilibrium, fit, reference_points, simulate
from ...biomass._models import logistic_step
from .._answers import Function, Number, Problem
from .chapter_10 import STOCK, draw_stock


def _follow(
    B0: float, r: float, K: float, times: ArrayLike, catches: ArrayLike, end: float
) -> Floats:
    return simulate(Schaefer(r, K), B0, end, Pulses(times, catches), start=0).biomass


def _grow(B: float, stock: Any, years: float) -> float:
    return float(simulate(Schaefer(stock.r, stock.K), B, years, start=0).biomass)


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


def _careless(
    B: float, r: float, K: float, times: Floats, catches: Floats, end: float, *, slip: str
) -> float:
    """The student's loop, with one slip in it."""
    now, order = 0.0, np.arange(times.size) if slip == "order" else np.argsort(times)
    for time, catch in zip(times[order], catches[order], strict=True):
        B = logistic_step(B, r, K, 0, time if slip == "clock" else time - now) - catch
        B, now = B if slip == "floor" else max(B, 0), time
    return float(logistic_step(B, r, K, 0, end if slip == "end" else end - now))


def _stops_early(B0: float, r: float, K: float, times: Floats, catches: Floats, _: float) -> Floats:
    return _follow(B0, r, K, times, catches, times.max() + 1e-8)


def _yearly_pulse(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng, r=(0.4, 1.1))
    return stock | {"u": round(stock["r"] * rng.uniform(0.3, 0.5), 2)}


def _cycle_yield(data: Any, u: float) -> Floats:
    return equilibrium(Schaefer(data.r, data.K), u, getattr(data, "seasons", {0.5: 1})).catch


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
        dated, annual = (fit(Schaefer, taken, seen)["K"] for taken in (pulses, pulses.annual()))
    return dated, annual


def _capacities(data: Any) -> tuple[float, float]:
    """K from the semidiscrete fit, and from the continuous one."""
    columns = data.catch_time, data.catch, data.survey_time, data.biomass
    return _both_ways(tuple(zip(*columns, strict=True)))


def _shift(data: Any) -> float:
    dated, annual = _capacities(data)
    return annual / dated - 1


def _best_pulse(data: Any) -> Any:
    return reference_points(Schaefer(data.r, data.K), getattr(data, "seasons", {0.5: 1}))


def _work_hauls(d: Any) -> str:
    return "\n".join(
        f"With the haul at {time}, the {d.B0} tonnes grow to {(B := _grow(d.B0, d, time)):.1f}. "
        f"The haul leaves {B - d.C:.1f}, and {1 - time:.1f} years more bring that to "
        f"{_year_end(d, time):.1f}."
        for time in (0.1, 0.9)
    )


def _work_rates(d: Any) -> str:
    spring, autumn = -np.log(1 - d.spring), -np.log(1 - d.autumn)
    return (
        f"Spring leaves {1 - d.spring:.2f} of the stock, and minus its log is {spring:.4f}.\n"
        f"Autumn leaves {1 - d.autumn:.2f}, and minus its log is {autumn:.4f}.\n"
        f"They add up to {spring + autumn:.4f}, of which spring is "
        f"{spring / (spring + autumn):.3f}."
    )


def _work_logbook(d: Any) -> str:
    B0, r, K, times, catches, end = case = _calendars(d)[1]
    pulses = simulate(Schaefer(r, K), B0, [0, end], Pulses(times, catches)).pulses
    steps = [
        f"By {time} it has grown to {before:.1f}, and a catch of {catch:.0f} leaves {after:.1f}.\n"
        for time, before, catch, after in pulses.itertuples()
    ]
    return (
        f"Take r = {r} and K = {K}, and start at {B0:g}.\n{''.join(steps)}"
        f"By the end, at {end}, it has grown to {_follow(*case):.1f}."
    )


def _work_cycle(d: Any) -> str:
    left, settled = (1 - d.u) * d.K, _cycle_yield(d, d.u) / d.u
    return (
        f"From {d.K} tonnes the pulse leaves {left:.0f}, which grows to {_grow(left, d, 1):.0f} in "
        f"a year.\nIn the end it leaves {(1 - d.u) * settled:.0f}, which grows back to "
        f"{settled:.0f}.\nA very small stock is multiplied by exp({d.r}) = {np.exp(d.r):.3f} in a "
        f"year. To break even, the pulse must leave 1 / {np.exp(d.r):.3f} = {np.exp(-d.r):.3f} of "
        f"it, and so take {-np.expm1(-d.r):.3f}."
    )


def _work_both_ways(d: Any) -> str:
    dated, annual = _capacities(d)
    return (
        f"The first pulse takes {d.catch[0]} at {d.catch_time[0]}, and the first survey, "
        f"{d.biomass[0]:g}, is labelled {d.survey_time[0]}.\nK is {dated:.0f} with the dates and "
        f"{annual:.0f} with yearly totals.\nThe bias is ({annual:.0f} - {dated:.0f}) / {dated:.0f} "
        f"= {_shift(d):.4f}."
    )


def _work_plan(d: Any) -> str:
    plan, best = _cycle_yield(d, d.r / 2), _best_pulse(d)
    return (
        f"The plan takes the fraction {d.r / 2:.3f}. The stock settles at {2 * plan / d.r:.0f} "
        f"just before each haul, so the yield is {plan:.1f}.\nThe best fraction is "
        f"{best.F_MSY:.3f}, which is 1 - exp(-{d.r / 2:.3f}). It leaves "
        f"{best.MSY / best.F_MSY:.0f} before each haul, and yields {best.MSY:.1f}."
    )


_EVEN = "That spreads the catch over the year. It is all taken at one instant."
_RATIO = "That is the ratio of the two. A bias is the difference, divided by the truth."
_LAST = "The fish that are caught stop growing when they are caught, not at the end of the year."


def _slips_of_one_haul(time: float) -> dict[str, Any]:
    def straight(B: float, d: Any, years: float) -> float:
        return B + years * d.r * B * (1 - B / d.K)

    return {
        "The rate of growth changes as the stock grows. Use the chapter's exact solution.": (
            lambda d: straight(straight(d.B0, d, time) - d.C, d, 1 - time)
        ),
        _EVEN: _evenly,
        _LAST: lambda d: _grow(d.B0, d, 1) - d.C,
        "That is just after the haul. The stock grows on until the end of the year.": lambda d: (
            _grow(d.B0, d, time) - d.C
        ),
        "After the haul, grow only for what is left of the year.": lambda d: _grow(
            _grow(d.B0, d, time) - d.C, d, 1
        ),
        "That is for the haul at the other time.": lambda d: _year_end(d, 1 - time),
        "0.3 and 300 are the chapter's r and K. Use this stock's.": {"r": 0.3, "K": 300},
    }


PROBLEMS = [
    Problem(
        _one_year,
        {
            "B_early": Number(
                lambda d: _year_end(d, 0.1),
                _slips_of_one_haul(0.1),
            ),
            "B_late": Number(lambda d: _year_end(d, 0.9), _slips_of_one_haul(0.9)),
        },
        labels=STOCK | {"B0": "biomass on 1 January, tonnes", "C": "the haul, tonnes"},
        hints=[
            'The stock grows until the haul, drops by the catch, and grows again. Reread "Smooth '
            'growth, sudden harvest" in chapter 11.',
            "Use the exact solution, with this stock's r and K, to grow the starting biomass up "
            "to the time of the haul. Subtract the haul. Then grow what is left for the rest of "
            "the year. Do this once for each date.",
            _work_hauls,
        ],
    ),
    Problem(
        _two_hauls,
        {
            "F": Number(
                lambda d: -np.log((1 - d.spring) * (1 - d.autumn)),
                {
                    "That adds the fractions. Turn each into a rate first.": lambda d: (
                        d.spring + d.autumn
                    ),
                    "The autumn fraction is of what spring left, so the two cannot be added.": (
                        lambda d: -np.log(1 - d.spring - d.autumn)
                    ),
                    "That turns a rate into a fraction. Go the other way, with a log.": lambda d: (
                        -np.expm1(-d.spring - d.autumn)
                    ),
                    "Take the log of the share that is left, not of the share that is taken.": (
                        lambda d: -np.log(d.spring * d.autumn)
                    ),
                },
                kind="rate",
            ),
            "spring_share": Number(
                lambda d: np.log(1 - d.spring) / np.log((1 - d.spring) * (1 - d.autumn)),
                {
                    "That shares out the fractions, not the rates.": lambda d: (
                        d.spring / (d.spring + d.autumn)
                    ),
                    "Turn the spring fraction into a rate before you divide it by F.": lambda d: (
                        -d.spring / np.log((1 - d.spring) * (1 - d.autumn))
                    ),
                },
                kind="proportion",
            ),
        },
        labels={
            "spring": "fraction removed in spring",
            "autumn": "fraction of the rest removed in autumn",
        },
        hints=[
            'Instantaneous rates add up, and fractions do not. Reread "Two meanings of F" in '
            "chapter 11.",
            "Each haul leaves one minus its fraction. Minus the natural log of that is its rate. "
            "Add the two rates for F, and divide the spring rate by the total.",
            _work_rates,
        ],
    ),
    Problem(
        draw_stock,
        {
            "follow": Function(
                _follow,
                _calendars,
                {
                    "The stock goes on growing from the last pulse until the end.": _stops_early,
                    "Grow only for the time since the last pulse.": partial(
                        _careless, slip="clock"
                    ),
                    "After the last pulse, grow only for the time that is left.": partial(
                        _careless, slip="end"
                    ),
                    "Take the pulses in order of time.": partial(_careless, slip="order"),
                    "A pulse made the biomass negative. An empty lake must stay at zero.": partial(
                        _careless, slip="floor"
                    ),
                },
            )
        },
        labels=STOCK,
        hints=[
            'Grow to the next pulse, remove its catch, and repeat. Reread "Smooth growth, sudden '
            'harvest" in chapter 11.',
            "Write the exact solution in grow. In the loop, grow the biomass for the time from "
            "now until this pulse, and subtract its catch. If nothing is left, return zero at "
            "once. After the loop, grow for the time from the last pulse until the end.",
            _work_logbook,
        ],
    ),
    Problem(
        _yearly_pulse,
        {
            "B_before": Number(
                lambda d: _cycle_yield(d, d.u) / d.u,
                {
                    "u is a fraction, not a weight. Multiply the biomass by 1 - u.": lambda d: d.K,
                    "That is the biomass just after the pulse.": lambda d: (
                        _cycle_yield(d, d.u) * (1 - d.u) / d.u
                    ),
                    "That is the catch. What biomass is it taken from?": lambda d: _cycle_yield(
                        d, d.u
                    ),
                    "That is the mean over the year. The stock is larger just before the pulse.": (
                        lambda d: equilibrium(Schaefer(d.r, d.K), d.u, {0.5: 1}).biomass
                    ),
                    "That is the level of a stock fished continuously at F = u.": lambda d: (
                        equilibrium(Schaefer(d.r, d.K), d.u).biomass
                    ),
                },
            ),
            "u_crash": Number(
                lambda d: -np.expm1(-d.r),
                {
                    "That is an instantaneous rate. This asks for a fraction.": lambda d: d.r,
                    "Here r is instantaneous: a small stock grows by exp(r), not by 1 + r.": (
                        lambda d: d.r / (1 + d.r)
                    ),
                    "That is the gain over the old biomass. The pulse acts on the new one.": (
                        lambda d: np.expm1(d.r)
                    ),
                },
                kind="proportion",
            ),
        },
        labels=STOCK | {"u": "fraction removed by each year's pulse"},
        hints=[
            "In a settled cycle, a year's growth replaces exactly what the pulse took. Reread "
            '"Yield curves under pulses" in chapter 11.',
            "In the loop, keep the share that the pulse leaves, and grow it for one whole year by"
            " the exact solution. A very small stock feels no crowding, so a year multiplies it "
            "by exp(r). Find the fraction whose removal just cancels that.",
            _work_cycle,
        ],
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
                    "That takes their K as the truth, and K_dated as the estimate.": lambda d: (
                        -_shift(d) / (1 + _shift(d))
                    ),
                    _RATIO: lambda d: 1 + _shift(d),
                    "That is the difference in tonnes. Divide it by the truth.": lambda d: (
                        _shift(d) * _capacities(d)[0]
                    ),
                    "Give a proportion, not a percentage.": lambda d: 100 * _shift(d),
                },
                rtol=0.01,
            ),
        },
        labels={
            "catch_time": "the date of each haul",
            "catch": "its weight, tonnes",
            "survey_time": "the date of each survey",
            "biomass": "its estimate, tonnes",
        },
        hints=[
            "The two fits use the same surveys, and differ only in how the harvest is described. "
            'Reread "Fitting the wrong model on purpose" in chapter 11.',
            "Describe the hauls as pulses, and label the survey estimates by their dates. Give "
            "the surveys to the fit as biomass, not as an index. Fit again with the annual totals"
            " of the same pulses. The bias is the second K minus the first, divided by the first.",
            _work_both_ways,
        ],
    ),
    Problem(
        lambda rng: draw_stock(rng, r=(0.8, 1.4)),
        {
            "plan_yield": Number(
                lambda d: _cycle_yield(d, d.r / 2),
                {
                    "That is what the plan promises, not what it gives.": lambda d: d.r * d.K / 4,
                    "That treats r/2 as a rate. The plan takes it as a fraction.": lambda d: (
                        _best_pulse(d).MSY
                    ),
                    "Those are the chapter's two seasons. This fishery has one haul.": {
                        "seasons": {0.2: 0.86, 0.8: 0.14}
                    },
                },
            ),
            "best_fraction": Number(
                lambda d: _best_pulse(d).F_MSY,
                {"That is the plan's figure, an instantaneous rate.": lambda d: d.r / 2},
                kind="proportion",
            ),
            "best_yield": Number(
                lambda d: _best_pulse(d).MSY,
                {
                    "That is the MSY of continuous fishing.": lambda d: d.r * d.K / 4,
                    "That is B_MSY, a biomass. The yield is MSY.": lambda d: _best_pulse(d).B_MSY,
                },
            ),
        },
        labels=STOCK,
        hints=[
            'The plan takes an instantaneous rate and uses it as a fraction. Reread "Yield curves'
            ' under pulses" and "Two meanings of F" in chapter 11.',
            "Ask the library for the equilibrium catch at an F of r/2, with one pulse a year, and"
            " leave F measured as a fraction. Then ask for the reference points with the same "
            "pulse. Their F_MSY is the best fraction, and their MSY is its yield.",
            _work_plan,
        ],
    ),
]

TURNS = {
    "haul": (
        Number(
            lambda d: _follow(120, d.r, d.K, 0.25, 40, 1),
            {
                "That is just after the haul. The stock grows on for 0.75 years.": lambda d: (
                    _grow(120, d, 0.25) - 40
                ),
                _LAST: lambda d: _grow(120, d, 1) - 40,
                "Only 0.75 of the year is left after the haul.": lambda d: _grow(
                    _grow(120, d, 0.25) - 40, d, 1
                ),
                "The stock also grows for 0.25 years before the haul.": lambda d: _grow(
                    80, d, 0.75
                ),
            },
        ),
        "grow(grow(120, 0.25) - 40, 0.75)",
    ),
    "fraction": (
        Number(
            lambda _: -np.expm1(-0.6),
            {"That is the rate itself. Turn it into a fraction.": lambda _: 0.6},
            kind="proportion",
        ),
        "1 - np.exp(-0.6)",
    ),
    "bias": (
        Number(
            lambda d: d.estimate / d.truth - 1,
            {
                "That is the plain difference. Divide it by the truth.": lambda d: (
                    d.estimate - d.truth
                ),
                "Divide by the truth, not by the estimate.": lambda d: 1 - d.truth / d.estimate,
                _RATIO: lambda d: d.estimate / d.truth,
            },
        ),
        "(yearly.r - r) / r",
    ),
}
