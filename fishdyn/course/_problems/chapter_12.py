"""Problems for chapter 12: controlling carp."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import RandomState

from ..._checks import Floats
from ...biomass import Exponential, Pulses, control, simulate
from .._answers import Function, Number, Pick, Problem


def _rate(rng: RandomState) -> float:
    return round(rng.uniform(0.2, 0.45), 3)


def _break_even(r: float) -> float:
    """The share that one pulse a year must take: the break-even EC of a stock with P = B."""
    return float(control.break_even_EC(r, P_over_B=1))


def _fall_share(data: Any) -> float:
    return (_break_even(data.r) - data.spring) / (1 - data.spring)


def _lake(rng: RandomState) -> dict[str, Any]:
    return {
        "r": _rate(rng),
        "B0": int(rng.randint(120, 400)),
        "share": round(rng.uniform(0.38, 0.55), 2),
        "area": int(rng.randint(150, 2500)),
    }


def _tonnes(data: Any) -> Floats:
    outcome = control.run(Exponential(data.r), data.B0, control.Commercial(data.share), years=3)
    return outcome.yearly["catch"].to_numpy() * data.area / 1000


def _biomass_after(B0: float, r: float, catches: Floats, date: float = 0.2) -> float:
    pulses = Pulses(np.arange(len(catches)) + date, catches)
    return float(
        simulate(Exponential(r), B0, len(catches), pulses, start=0, at_pulse="after").biomass
    )


def _catch_history(rng: RandomState) -> dict[str, Any]:
    return {"B0": int(rng.randint(180, 300)), "r": _rate(rng), "catches": rng.randint(15, 50, 4)}


def _one_year(rng: RandomState) -> dict[str, Any]:
    return {
        "mean_biomass": int(rng.randint(120, 500)),
        "heaviest": round(rng.uniform(6, 18), 1),
        "EC": round(rng.uniform(0.8, 1.0), 2),
        "eta": round(rng.uniform(0.2, 0.5), 2),
    }


def _production(data: Any, grams_per_kg: float = 1000) -> Floats:
    return control.annual_production(data.mean_biomass, grams_per_kg * data.heaviest)


def _contracts(rng: RandomState) -> dict[str, Any]:
    r, B0 = _rate(rng), int(rng.randint(110, 170))
    r_high = round(r + rng.uniform(0.04, 0.1), 3)
    holding = _break_even(r_high)
    return {
        "B0": B0,
        "r": r,
        "r_high": r_high,
        "share": round(holding + rng.uniform(-0.02, 0.05), 2),
        "floor": int(rng.randint(55, 80)),
        "capacity": int(B0 * holding * rng.uniform(1.0, 1.4)),
    }


def _mean(data: Any, contract: str, r: float) -> float:
    def feedback(B: float) -> float:
        return min(max(B - data.floor, 0), data.capacity)

    rule = control.Commercial(data.share) if contract == "A" else feedback
    return control.run(Exponential(r), data.B0, rule, years=20).mean_biomass


def _mean_under(contract: str) -> Number:
    hint = "That uses the best estimate of r. The agency wants the worst plausible case."
    return Number(lambda d: _mean(d, contract, d.r_high), {hint: lambda d: _mean(d, contract, d.r)})


def _meeting_goal(data: Any) -> str:
    A, B = (_mean(data, contract, data.r_high) <= 100 for contract in "AB")
    return ["neither", "A", "B", "both"][A + 2 * B]


PROBLEMS = [
    Problem(
        lambda rng: {"r": _rate(rng), "spring": round(rng.uniform(0.08, 0.15), 2)},
        {
            "doubling_time": Number(
                lambda d: np.log(2) / d.r,
                {
                    "That has no compounding: the new biomass grows too.": lambda d: 1 / d.r,
                    "Use the natural log, np.log, not np.log10.": lambda d: np.log10(2) / d.r,
                    "r is an instantaneous rate: a year multiplies B by exp(r), not 1 + r.": (
                        lambda d: np.log(2) / np.log1p(d.r)
                    ),
                },
            ),
            "fall": Number(
                _fall_share,
                {
                    "Shares do not add: the fall share is taken from what the spring left.": (
                        lambda d: _break_even(d.r) - d.spring
                    ),
                    "r is an instantaneous rate, not the share that must be taken.": (
                        lambda d: d.r - d.spring
                    ),
                    "That would be enough with no spring harvest at all.": lambda d: _break_even(
                        d.r
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _lake,
        {
            "tonnes": Number(
                _tonnes,
                {
                    "Those are kg/ha. The contract is for the whole lake, in tonnes.": (
                        lambda d: _tonnes(d) * 1000 / d.area
                    ),
                    "The carp keep growing from 1 January until the day of the harvest.": (
                        lambda d: _tonnes(d) * np.exp(-0.2 * d.r)
                    ),
                    "Each harvest leaves less to grow for the next year.": (
                        lambda d: _tonnes(d) / (1 - d.share) ** np.arange(3)
                    ),
                },
            )
        },
    ),
    Problem(
        _catch_history,
        {
            "biomass_after": Function(
                _biomass_after,
                lambda d: [
                    (d.B0, d.r, d.catches),
                    (d.B0, d.r, np.zeros(2)),
                    (d.B0, 0.0, d.catches[:1]),
                    (30, d.r, np.array([50, 0, 10])),
                ],
                {
                    "That takes each catch on 1 January, before the stock has grown.": (
                        lambda B0, r, catches: _biomass_after(B0, r, catches, date=0)
                    ),
                    "That takes each catch at the end of the year, not at 0.2.": (
                        lambda B0, r, catches: _biomass_after(B0, r, catches, date=1)
                    ),
                    "A catch larger than the stock leaves zero, never a negative biomass.": (
                        lambda B0, r, catches: (
                            np.exp(r * len(catches))
                            * (B0 - catches @ np.exp(-r * (np.arange(len(catches)) + 0.2)))
                        )
                    ),
                },
            )
        },
    ),
    Problem(
        _one_year,
        {
            "P": Number(
                _production,
                {
                    "The equation needs the heaviest fish in grams.": lambda d: _production(d, 1),
                    "That is log10 of the production. Undo the logarithm.": (
                        lambda d: np.log10(_production(d))
                    ),
                    "The equation is in base-10 logarithms, so undo it with 10 ** x.": (
                        lambda d: _production(d) ** (1 / np.log(10))
                    ),
                },
            ),
            "target": Number(
                lambda d: d.EC * _production(d) / (1 - d.eta / 2),
                {
                    "That is what must be landed. The crew will land less than its target.": (
                        lambda d: d.EC * _production(d)
                    ),
                    "eta is the largest shortfall. What is the average one?": (
                        lambda d: d.EC * _production(d) / (1 - d.eta)
                    ),
                    "The shortfall applies to the margin too: divide by the share landed.": (
                        lambda d: d.EC * _production(d) * (1 + d.eta / 2)
                    ),
                },
            ),
        },
    ),
    Problem(
        _contracts,
        {
            "mean_A": _mean_under("A"),
            "mean_B": _mean_under("B"),
            "meets_goal": Pick(
                _meeting_goal,
                dict.fromkeys(
                    ["A", "B", "both", "neither"],
                    "Set each mean beside the goal. For a nuisance, success is at or below it.",
                ),
            ),
        },
    ),
]
