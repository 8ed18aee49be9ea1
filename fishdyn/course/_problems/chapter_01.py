"""Exercise 1: population growth."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from ...biomass import Schaefer, logistic_growth, reference_points
from .._answers import Function, Number, Pick, Problem


def _stock(rng: RandomState) -> dict[str, Any]:
    return {"r": round(rng.uniform(0.25, 0.8), 2), "K": 5 * int(rng.randint(16, 80))}


def _production(data: Any, B: Any) -> Any:
    return Schaefer(data.r, data.K).production(B)


def _msy(r: float, K: float) -> float:
    return float(reference_points(Schaefer(r, K)).MSY)


def _one_year(rng: RandomState) -> dict[str, Any]:
    stock = _stock(rng)
    B = round(stock["K"] * rng.uniform(0.15, 0.4))
    return stock | {"B": B, "catch": round(B * stock["r"] * rng.uniform(0.2, 0.5), 1)}


def _records(rng: RandomState) -> dict[str, Any]:
    """Two years of a stock, the first crowded and heavily fished."""
    stock = _stock(rng)
    B0 = round(stock["K"] * rng.uniform(0.7, 0.85))
    catch = np.round(B0 * np.array([rng.uniform(0.55, 0.7), rng.uniform(0.03, 0.08)]), 1)
    biomass = logistic_growth(**stock, B0=B0, years=2, catch=catch).biomass
    return {"biomass": biomass.round(1), "catch": catch}


def _surplus(data: Any) -> Any:
    return np.diff(data.biomass) + data.catch


def _r_and_K(data: Any) -> tuple[float, float]:
    slope, r = np.polyfit(data.biomass[:2], _surplus(data) / data.biomass[:2], 1)
    return r, -r / slope


def _final_biomass(r: float, K: float, B0: float, quota: float, years: int) -> float:
    return float(logistic_growth(r, K, B0, years, catch=quota).biomass[-1])


def _projections(data: Any) -> list[tuple[Any, ...]]:
    r, K = data.r, data.K
    quota = round(0.5 * _msy(r, K), 1)
    return [
        (r, K, K / 5, 0, 1),
        (r, K, K / 5, 0, 4),
        (r, K, K, quota, 5),
        (r, K, K / 5, 4 * quota, 4),
    ]


def _without_a_floor(r: float, K: float, B0: float, quota: float, years: int) -> float:
    for _ in range(years):
        B0 += float(Schaefer(r, K)._production(B0)) - quota
    return B0


def _fished_first(r: float, K: float, B0: float, quota: float, years: int) -> float:
    for _ in range(years):
        B0 = _final_biomass(r, K, max(B0 - quota, 0), 0, 1)
    return B0


def _fish_kill(rng: RandomState) -> dict[str, Any]:
    stock = _stock(rng)
    return stock | {"quota": round(_msy(**stock) * rng.uniform(0.55, 0.9), 1)}


def _balances(data: Any) -> Any:
    """The two biomasses at which production equals the quota, the lower first."""
    return data.K / 2 * (1 + np.array([-1, 1]) * np.sqrt(1 - data.quota / _msy(data.r, data.K)))


def _rival_estimates(rng: RandomState) -> dict[str, Any]:
    """Three opinions of one stock, and three quotas of which the cautious view allows 1 to 3."""
    stock = _stock(rng)
    r = np.round(stock["r"] * rng.uniform(0.8, 1.25, 3), 2)
    K = np.round(stock["K"] * rng.uniform(0.85, 1.2, 3))
    B = round(K.min() * rng.uniform(0.18, 0.32))
    least = min(Schaefer(*pair).production(B) for pair in zip(r, K, strict=True))
    quotas = least * rng.uniform(0.86, 0.94) * 1.22 ** (np.arange(3) - rng.randint(3))
    return {
        "B": B,
        "estimates": pd.DataFrame({"r": r, "K": K}, index=pd.Index([1, 2, 3], name="study")),
        "quotas": pd.Series(quotas.round(1), index=["low", "middle", "high"]).to_dict(),
    }


def _productions(data: Any) -> Any:
    return np.array([_production(study, data.B) for study in data.estimates.itertuples()])


def _msys(data: Any) -> Any:
    return np.array([_msy(study.r, study.K) for study in data.estimates.itertuples()])


def _best_quota(data: Any) -> str:
    ceiling = _productions(data).min()
    return str([name for name, quota in data.quotas.items() if quota < ceiling][-1])


_COMPARE = "Compare each quota with your ceiling, and take the largest that is below it."

PROBLEMS = [
    Problem(
        _one_year,
        {
            "production": Number(
                lambda d: _production(d, d.B),
                {
                    "That is growth with unlimited room. Allow for crowding.": lambda d: d.r * d.B,
                    "That is the gain per kilogram of fish. How many kilograms are there?": (
                        lambda d: _production(d, d.B) / d.B
                    ),
                    "That includes the fish already there. Production is only the gain.": (
                        lambda d: d.B + _production(d, d.B)
                    ),
                },
            ),
            "next_biomass": Number(
                lambda d: _final_biomass(d.r, d.K, d.B, d.catch, 1),
                {
                    "The catch has not been taken out.": lambda d: d.B + _production(d, d.B),
                    "The stock also produces during the year.": lambda d: d.B - d.catch,
                },
            ),
            "steady_u": Number(
                lambda d: _production(d, d.B) / d.B,
                {
                    "That is the share now taken. Which share would leave the stock unchanged?": (
                        lambda d: d.catch / d.B
                    ),
                    "That share holds a stock at K/2, and this one is not there.": (
                        lambda d: d.r / 2
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _records,
        {
            "production": Number(
                _surplus,
                {
                    "That is the change in biomass. The stock also produced what was caught.": (
                        lambda d: np.diff(d.biomass)
                    ),
                    "Check the sign of the catch when you rearrange the equation.": (
                        lambda d: np.diff(d.biomass) - d.catch
                    ),
                },
            ),
            "r": Number(
                lambda d: _r_and_K(d)[0],
                {
                    "That is the gain per kilogram with some crowding. Extend the line to B = 0.": (
                        lambda d: _surplus(d)[1] / d.biomass[1]
                    )
                },
                rtol=0.01,
            ),
            "K": Number(
                lambda d: _r_and_K(d)[1],
                {
                    "That is the most that was seen. Where would production be zero?": (
                        lambda d: d.biomass.max()
                    )
                },
                rtol=0.01,
            ),
        },
    ),
    Problem(
        _stock,
        {
            "final_biomass": Function(
                _final_biomass,
                _projections,
                {
                    "Biomass cannot be negative. Stop it at zero every year.": _without_a_floor,
                    "Work out production from the biomass before the quota is taken.": (
                        _fished_first
                    ),
                    "That is one step too many. Count the passes through your loop.": (
                        lambda r, K, B0, quota, years: _final_biomass(r, K, B0, quota, years + 1)
                    ),
                    "That is only one year. Is the return line inside your loop?": (
                        lambda r, K, B0, quota, years: _final_biomass(r, K, B0, quota, 1)
                    ),
                },
            )
        },
    ),
    Problem(
        _fish_kill,
        {
            "settled": Number(
                lambda d: _balances(d)[1],
                {
                    "That balance is the unstable one. Which does the stock reach from K?": (
                        lambda d: _balances(d)[0]
                    ),
                    "The stock settles at K/2 only if the quota is MSY.": lambda d: d.K / 2,
                },
            ),
            "largest_loss": Number(
                lambda d: 1 - _balances(d)[0] / _balances(d)[1],
                {
                    "Measure the loss from the settled biomass, not from K.": (
                        lambda d: 1 - _balances(d)[0] / d.K
                    ),
                    "The stock can recover from below K/2. Where is the tipping point?": (
                        lambda d: 1 - d.K / 2 / _balances(d)[1]
                    ),
                },
                kind="proportion",
                rtol=0.01,
            ),
        },
    ),
    Problem(
        _rival_estimates,
        {
            "ceiling": Number(
                lambda d: _productions(d).min(),
                {
                    "MSY can be taken only from a stock at K/2. What does this one produce now?": (
                        lambda d: _msys(d).min()
                    ),
                    "An average is too much if the least hopeful study is right.": (
                        lambda d: _productions(d).mean()
                    ),
                    "That is safe only if the most hopeful study is right.": (
                        lambda d: _productions(d).max()
                    ),
                },
            ),
            "choice": Pick(_best_quota, dict.fromkeys(["low", "middle", "high"], _COMPARE)),
        },
    ),
]
