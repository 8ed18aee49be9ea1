"""Exercise 10: continuous biomass dynamics."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState
from scipy.optimize import brentq

from ..._checks import Floats
from ..._errors import held_warnings
from ...biomass import (
    AnnualCatch,
    BiomassFit,
    FishingRate,
    Fox,
    Schaefer,
    Simulation,
    equilibrium,
    fit,
    simulate,
)
from .._answers import Function, Number, Pick, Problem


def draw_stock(rng: RandomState, r: tuple[float, float] = (0.25, 0.7)) -> dict[str, Any]:
    """A Schaefer stock, with K in tonnes."""
    return {"r": round(rng.uniform(*r), 2), "K": 10 * rng.randint(40, 300)}


def _snapshot(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng)
    B = round(stock["K"] * rng.uniform(0.15, 0.3))
    return stock | {"B": B, "C": round(stock["r"] * B * rng.uniform(0.95, 1.1))}


def _report(rng: RandomState) -> dict[str, Any]:
    B_MSY, F_MSY = 10 * rng.randint(20, 120), rng.uniform(0.15, 0.45)
    F = round(F_MSY * rng.uniform(1.4, 1.9), 2)
    return {"MSY": round(B_MSY * F_MSY), "B_MSY": B_MSY, "F": F}


def _reported_fox(data: Any) -> Fox:
    return Fox(r=data.MSY / data.B_MSY, K=np.e * data.B_MSY)


def _under_quota(B0: float, r: float, K: float, C: float, years: float) -> Simulation:
    return simulate(Schaefer(r, K), B0, years, AnnualCatch(C), start=0)


def _yearly_steps(B0: float, r: float, K: float, C: float, years: float) -> Floats:
    return simulate(Schaefer(r, K), B0, [0, years], AnnualCatch(C, "discrete")).biomass[-1]


def _quota_cases(data: Any) -> list[tuple[float, ...]]:
    """A heavy catch, none, a stock above K, no time at all, and a collapse."""
    r, K = data.r, data.K
    cases = [(K, 0.3, 3), (K / 10, 0, 5), (1.3 * K, 0.1, 2), (K / 2, 0.2, 0), (K / 5, 0.5, 6)]
    return [(B0, r, K, round(share * r * K), years) for B0, share, years in cases]


def _trial(rng: RandomState) -> dict[str, Any]:
    B = np.round(rng.uniform(600, 2500) * np.cumprod(rng.uniform(0.8, 1.02, 8)))
    noise = rng.normal(size=8)
    noise *= rng.uniform(0.25, 0.45) / noise.std()
    return {"B": B, "index": np.round(rng.uniform(0.01, 0.09) * B * np.exp(noise), 1)}


def _log_ratio(data: Any) -> Floats:
    return np.log(data.index / data.B)


_STATUS = {  # fishing as a multiple of F_MSY, over the last 12 years
    "neither": [0.3] * 12,
    "overfishing": [0.15] * 11 + [1.7],
    "overfished": [0.3] * 5 + [2.4] * 6 + [0.4],
    "both": [0.3] * 5 + [2.0] * 7,
}


def _records(rng: RandomState) -> dict[str, Any]:
    stock, years = draw_stock(rng, r=(0.35, 0.55)), np.arange(2003, 2025)
    ending = list(_STATUS.values())[rng.randint(4)]
    multiples = np.append(np.linspace(0.6, 2.2, 10), ending) * rng.uniform(0.95, 1.05, 22)
    rates = FishingRate(pd.Series(multiples * stock["r"] / 2, index=years))
    path = simulate(Schaefer(**stock), stock["K"], np.arange(2003, 2025.1, 0.5), rates)
    index = rng.uniform(20, 60) / stock["K"] * path.biomass[1::2] * rng.lognormal(0, 0.05, 22)
    catch = np.diff(path.catch[::2])
    return {"year": years, "catch": catch.round(1), "index": index.round(2)}


@lru_cache(maxsize=512)
def _fitted(rows: tuple[tuple[float, ...], ...], when: float) -> tuple[BiomassFit, pd.Series]:
    year, catch, index = np.array(rows).T
    harvest = AnnualCatch(pd.Series(catch, index=year))
    with held_warnings():  # a student sees any warning from their own fit
        result = fit(Schaefer, harvest, index=pd.Series(index, index=year + when))
    return result, result.status().iloc[-1]


def _assessment(data: Any, when: float = 0.5) -> tuple[BiomassFit, pd.Series]:
    return _fitted(tuple(zip(data.year, data.catch, data.index, strict=True)), when)


def _status(data: Any) -> str:
    last = _assessment(data)[1]
    return list(_STATUS)[2 * int(last["B/B_MSY"] < 1) + int(last["F/F_MSY"] > 1)]


def _depleted(rng: RandomState) -> dict[str, Any]:
    stock = draw_stock(rng, r=(0.35, 0.6))
    B, MSY = round(stock["K"] * rng.uniform(0.2, 0.3)), stock["r"] * stock["K"] / 4
    return stock | {"B": B, "C": round(MSY * rng.uniform(0.92, 0.98)), "years": rng.randint(6, 11)}


def _rebuilding_quota(data: Any) -> float:
    def shortfall(C: float) -> float:
        return data.K / 2 - float(_under_quota(data.B, data.r, data.K, C, data.years).biomass)

    return float(brentq(shortfall, 0, data.C, rtol=1e-6))


_NO_CATCH = "That is the production. The stock is also losing the catch."
_SCHAEFER = "That holds for the Schaefer model. The Fox curve peaks somewhere else."
_AXES = "Look at both ratios. Overfished is about biomass, and overfishing is about F."

PROBLEMS = [
    Problem(
        _snapshot,
        {
            "schaefer_speed": Number(
                lambda d: Schaefer(d.r, d.K).production(d.B) - d.C,
                {_NO_CATCH: lambda d: Schaefer(d.r, d.K).production(d.B)},
            ),
            "fox_speed": Number(
                lambda d: Fox(d.r, d.K).production(d.B) - d.C,
                {
                    _NO_CATCH: lambda d: Fox(d.r, d.K).production(d.B),
                    "The Fox model uses the natural log, np.log.": lambda d: (
                        Fox(d.r, d.K).production(d.B) / np.log(10) - d.C
                    ),
                },
            ),
        },
    ),
    Problem(
        _report,
        {
            "r": Number(lambda d: _reported_fox(d).r, {_SCHAEFER: lambda d: 2 * d.MSY / d.B_MSY}),
            "K": Number(lambda d: _reported_fox(d).K, {_SCHAEFER: lambda d: 2 * d.B_MSY}),
            "lasting_yield": Number(
                lambda d: equilibrium(_reported_fox(d), d.F).catch,
                {"At this F the stock does not stay at B_MSY.": lambda d: d.F * d.B_MSY},
            ),
        },
    ),
    Problem(
        draw_stock,
        {
            "biomass_after": Function(
                lambda *case: _under_quota(*case).biomass,
                _quota_cases,
                {"That takes one step a year. Take many short ones.": _yearly_steps},
                rtol=0.002,
            )
        },
    ),
    Problem(
        _trial,
        {
            "q": Number(
                lambda d: np.exp(_log_ratio(d).mean()),
                {
                    "The errors are lognormal, so average the logs of the ratios.": lambda d: (
                        np.mean(d.index / d.B)
                    ),
                    "That is ln q. One step remains.": lambda d: _log_ratio(d).mean(),
                },
                rtol=0.01,
            ),
            "sigma": Number(
                lambda d: _log_ratio(d).std(),
                {
                    "Maximum likelihood divides by n, not n - 1.": lambda d: _log_ratio(d).std(
                        ddof=1
                    ),
                    "That is the variance.": lambda d: _log_ratio(d).var(),
                },
            ),
        },
    ),
    Problem(
        _records,
        {
            "MSY": Number(lambda d: _assessment(d)[0].params["MSY"]),
            "B_ratio": Number(
                lambda d: _assessment(d)[1]["B/B_MSY"],
                {
                    "That compares biomass with K.": lambda d: _assessment(d)[1]["B/B_MSY"] / 2,
                    "A label of 2003 means 1 January. When was the survey?": lambda d: _assessment(
                        d, when=0
                    )[1]["B/B_MSY"],
                },
            ),
            "status": Pick(_status, dict.fromkeys(_STATUS, _AXES)),
        },
    ),
    Problem(
        _depleted,
        {
            "years_left": Number(
                lambda d: _under_quota(d.B, d.r, d.K, d.C, 60).fished_out_at or np.inf,
                {
                    "The stock keeps producing as it falls.": lambda d: d.B / d.C,
                    "The decline does not keep its present speed.": lambda d: (
                        d.B / (d.C - Schaefer(d.r, d.K).production(d.B))
                    ),
                },
                rtol=0.01,
            ),
            "quota": Number(
                _rebuilding_quota,
                {
                    "That holds the stock where it is. It must grow.": lambda d: Schaefer(
                        d.r, d.K
                    ).production(d.B)
                },
                rtol=0.01,
            ),
        },
    ),
]
