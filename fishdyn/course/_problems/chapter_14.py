"""Reading an assessment: priors, offsets, likelihoods and rival indices."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from ...biomass import Schaefer
from ...estimation import normal_nll
from ...state_space._model import r_and_K
from .._answers import Function, Number, Pick, Problem


def _report(rng: RandomState) -> dict[str, Any]:
    F_MSY, MSY = round(rng.uniform(0.12, 0.4), 3), 10 * rng.randint(60, 300)
    return {
        "F_MSY": F_MSY,
        "MSY": MSY,
        "biomass": round(MSY / F_MSY * rng.uniform(0.5, 1.5)),
        "unreported": round(rng.uniform(0.25, 0.6), 2),
    }


def _stock(F_MSY: float, MSY: float) -> Schaefer:
    return Schaefer(*r_and_K(F_MSY, MSY))


def _pond(rng: RandomState) -> dict[str, Any]:
    before = round(rng.uniform(0.2, 0.9), 2)
    return {"before": before, "after": round(before * rng.uniform(0.2, 0.55), 3)}


def _seen_change(d: Any, per_tonne: float, offset: float = 1) -> float:
    return float(np.log((per_tonne * d.after + offset) / (per_tonne * d.before + offset)))


def _profile(rng: RandomState) -> dict[str, Any]:
    r = np.round(np.geomspace(0.05, 2, 150), 4)
    best, spread = rng.uniform(0.12, 0.25), rng.uniform(0.6, 0.9)
    return {
        "r": r,
        "nll": np.round(rng.uniform(150, 300) + normal_nll(np.log(r / best), spread), 4),
        "median": round(rng.uniform(0.5, 1.1), 2),
        "sd": round(rng.uniform(0.3, 0.6), 2),
    }


def _penalty(r: Any, median: float, sd: float) -> Any:
    return normal_nll(np.log(r / median), sd)


def _four_fits(rng: RandomState) -> dict[str, Any]:
    base = rng.uniform(180, 320)
    gain = rng.uniform(0.2, 0.8) if rng.rand() < 0.5 else rng.uniform(1.5, 4)
    fits = pd.DataFrame(
        {
            "observations": [200, 240, 240, 240],
            "parameters": [4, 5, 6, 7],
            "log_L": np.round(-base + np.array([rng.uniform(8, 15), 0, gain, gain + 5]), 2),
            "largest_gradient": [0.0002, 0.0001, 0.0004, round(rng.uniform(3, 40), 1)],
        },
        index=pd.Index(list("WXYZ"), name="fit"),
    )
    return {"fits": fits.iloc[rng.permutation(4)].set_axis(fits.index)}


def _aic(d: Any, sign: int = -1) -> pd.Series:
    """AIC of the two fits that can be compared, the simpler first."""
    fits = d.fits[d.fits["parameters"].isin([5, 6])].sort_values("parameters")
    return 2 * fits["parameters"] + sign * 2 * fits["log_L"]


def _rivals(rng: RandomState) -> dict[str, Any]:
    F_MSY = np.round([rng.uniform(0.13, 0.22), rng.uniform(0.5, 0.9)], 2)
    MSY = 10 * np.array([rng.randint(120, 180), rng.randint(80, 115)])
    biomass = np.round(MSY / F_MSY * [rng.uniform(1.05, 1.35), rng.uniform(0.35, 0.6)])
    fits = pd.DataFrame({"F_MSY": F_MSY, "MSY": MSY, "biomass": biomass}, index=["north", "south"])
    share = rng.uniform(0.75, 0.92) if rng.rand() < 0.5 else rng.uniform(1.08, 1.3)
    return {"fits": fits, "quota": round(share * _surplus(fits).min())}


def _surplus(fits: pd.DataFrame) -> Any:
    stocks = map(_stock, fits["F_MSY"], fits["MSY"])
    pairs = zip(stocks, fits["biomass"], strict=True)
    return np.array([stock.production(B) for stock, B in pairs])


def _declines_under(d: Any) -> str:
    north, south = (int(d.quota > surplus) for surplus in _surplus(d.fits))
    return ["neither", "north", "south", "both"][north + 2 * south]


PROBLEMS = [
    Problem(
        _report,
        {
            "true_K": Number(
                lambda d: _stock(d.F_MSY, d.MSY / (1 - d.unreported)).K,
                {
                    "That is K for the reported catch alone.": lambda d: _stock(d.F_MSY, d.MSY).K,
                    "The unreported share is a share of the true catch, not of the reported.": (
                        lambda d: _stock(d.F_MSY, d.MSY * (1 + d.unreported)).K
                    ),
                },
            ),
            "true_status": Number(
                lambda d: 2 * d.biomass / _stock(d.F_MSY, d.MSY).K,
                {
                    "If K was underestimated, what about the biomass?": (
                        lambda d: 2 * d.biomass * (1 - d.unreported) / _stock(d.F_MSY, d.MSY).K
                    ),
                    "That is B / K. Divide by B_MSY.": (
                        lambda d: d.biomass / _stock(d.F_MSY, d.MSY).K
                    ),
                },
            ),
        },
    ),
    Problem(
        _pond,
        {
            "in_tonnes": Number(
                lambda d: _seen_change(d, 1),
                {
                    "That is the true change. Add the offset before taking logs.": (
                        lambda d: _seen_change(d, 1, 0)
                    ),
                    "Use the natural log, np.log.": lambda d: _seen_change(d, 1) / np.log(10),
                },
            ),
            "in_kilograms": Number(
                lambda d: _seen_change(d, 1000),
                {"Convert the catches, but leave the offset at 1.": lambda d: _seen_change(d, 1)},
            ),
        },
    ),
    Problem(
        _profile,
        {
            "penalty": Function(
                _penalty,
                lambda d: [(0.2, d.median, d.sd), (d.median, d.median, d.sd), (d.r, d.median, 2.0)],
                {
                    "The prior is normal for ln r, not for r.": (
                        lambda r, median, sd: normal_nll(r - median, sd)
                    ),
                    "Keep the constant term, as the chapter's equation does.": (
                        lambda r, median, sd: np.log(r / median) ** 2 / (2 * sd**2)
                    ),
                },
            ),
            "r_with_prior": Number(
                lambda d: d.r[np.argmin(d.nll + _penalty(d.r, d.median, d.sd))],
                {
                    "That is what the data alone prefer.": lambda d: d.r[np.argmin(d.nll)],
                    "That is what the prior alone prefers.": lambda d: d.median,
                },
                rtol=0.01,
            ),
        },
    ),
    Problem(
        _four_fits,
        {
            "best_aic": Number(
                lambda d: _aic(d).min(),
                {
                    "The column holds log L, not its negative.": lambda d: _aic(d, 1).min(),
                    "That fit has fewer observations, so it cannot be ranked with the others.": (
                        lambda d: 8 - 2 * d.fits["log_L"].max()
                    ),
                },
                rtol=0,
                atol=0.051,
            ),
            "best_fit": Pick(
                lambda d: str(_aic(d).idxmin()),
                dict.fromkeys(
                    "WXYZ", "Check its gradient and its number of observations, and then its AIC."
                ),
            ),
        },
    ),
    Problem(
        _rivals,
        {
            "surplus": Number(
                lambda d: _surplus(d.fits),
                {
                    "A stock produces MSY only when it is at B_MSY.": (
                        lambda d: d.fits["MSY"].to_numpy()
                    ),
                    "That is the catch at F_MSY. This asks what the stock produces.": (
                        lambda d: (d.fits["F_MSY"] * d.fits["biomass"]).to_numpy()
                    ),
                },
            ),
            "declines_under": Pick(
                _declines_under,
                dict.fromkeys(
                    ["north", "south", "both", "neither"],
                    "A stock declines when the catch is above its present surplus, not its MSY.",
                ),
            ),
        },
    ),
]
