"""Field case 4: South Atlantic albacore, a one-way trip."""

from __future__ import annotations

from bisect import bisect_left
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from ... import biomass, datasets, state_space
from ..._checks import Floats
from ..._errors import held_warnings
from ...biomass import AnnualCatch, BiomassFit, Fox, Schaefer
from .._answers import Number, Problem


@cache
def _albacore() -> pd.DataFrame:
    return datasets.fetch("atlantic_albacore").set_index("Year")


@cache
def _fit(model: Any, left_out: tuple[int, ...] = (), r: float = 0, date: float = 0.5) -> BiomassFit:
    index = _albacore()["Index"].drop(list(left_out))
    with held_warnings():
        return biomass.fit(
            model,
            AnnualCatch(_albacore()["Catch"]),
            index=index.set_axis(index.index + date),
            fixed={"r": r} if r else None,
        )


def _in_1990(fit: BiomassFit) -> float:
    return float(fit.predict(1990) / fit.params["q"])


def _change(d: Any, column: str) -> float:
    return float(_albacore()[column].loc[d.late] / _albacore()[column].loc[d.early])


def _both(d: Any, what: str, **changes: Any) -> Floats:
    options = {"left_out": tuple(d.left_out.tolist())} | changes
    fits = _fit(Schaefer, **options), _fit(Fox, **options)
    return np.array(
        [_in_1990(f) / f.params[what] if what != "MSY" else f.params[what] for f in fits]
    )


def _held(d: Any, name: str, model: Any = Schaefer) -> Floats:
    return np.array([_fit(model, r=r).params[name] for r in (d.r_slow, d.r_fast)])


@cache
def _hidden(sigma_catch: float, own: tuple[str, ...], follows: Any) -> state_space.StateSpaceFit:
    catch, index = _albacore()["Catch"], _albacore()["Index"]
    fixed = {"sigma_catch": sigma_catch}
    with held_warnings():
        return state_space.fit(
            catch, index, index_follows=follows, own_sigma=own, offset=0, fixed=fixed
        )


def _rates(d: Any, follows: str = "state") -> Floats:
    return np.array([_hidden(d.sigma_catch, own, follows).params["r"] for own in [(), ("F",)]])


def _pressure(d: Any, own: tuple[str, ...] = ("F",), over: str = "F_MSY") -> float:
    fit = _hidden(d.sigma_catch, own, "state")
    return float(fit.states["F"].loc[d.year] / fit.params[over])


@cache
def _after(model: Any, quota: float, years: int) -> float:
    """The biomass after `years` of a steady catch, as a multiple of that in 1990."""
    fit = _fit(model)
    future = biomass.simulate(fit.model, _in_1990(fit), years, AnnualCatch(quota), start=0)
    return float(future.biomass) / _in_1990(fit)


def _largest(d: Any, models: tuple[Any, ...] = (Schaefer, Fox)) -> float:
    """By bisection, since a smaller catch always leaves more fish."""
    quotas = np.arange(250, 0, -1) / 10

    def rebuilds(quota: float) -> bool:
        return all(_after(model, quota, d.years) >= 1 + d.gain for model in models)

    return float(quotas[bisect_left(quotas, True, key=rebuilds)])


def _proposal(rng: RandomState) -> dict[str, Any]:
    return {
        "quota": rng.randint(165, 196) / 10,
        "years": int(rng.randint(4, 7)),
        "gain": rng.randint(10, 41) / 100,
    }


def _trip_working(d: Any) -> str:
    rows = _albacore().loc[[d.early, d.late]]
    lines = [
        f"In {year}, {catch * 1e6:,.0f} kg at {index} kg per 100 hooks took "
        f"{100 * catch / index:.1f} million hooks."
        for year, catch, index in rows.itertuples()
    ]
    index, catch = _change(d, "Index"), _change(d, "Catch")
    return "\n".join([*lines, f"The ratios are {index:.3f} and {catch / index:.3f}."])


def _curves_working(d: Any) -> str:
    fits = {model.__name__: _fit(model, tuple(d.left_out.tolist())) for model in (Schaefer, Fox)}
    return "\n".join(
        f"{name}: r is {fit.params['r']:.3f} and K is {fit.params['K']:.1f}, so MSY is "
        f"{fit.params['MSY']:.2f}. The 1990 biomass is {_in_1990(fit):.1f}, "
        f"beside a B_MSY of {fit.params['B_MSY']:.1f}."
        for name, fit in fits.items()
    )


def _ridge_working(d: Any) -> str:
    return "\n".join(
        f"With r held at {r}, K is {fit.params['K']:.1f}, and the log-likelihood is "
        f"{_fit(Schaefer).loglik - fit.loglik:.2f} below that of the best fit."
        for r in (d.r_slow, d.r_fast)
        for fit in [_fit(Schaefer, r=r)]
    )


def _hidden_working(d: Any) -> str:
    shared, own = (_hidden(d.sigma_catch, own, "state") for own in [(), ("F",)])
    return (
        f"With sigma_catch at {d.sigma_catch}, the log-likelihood is {shared.loglik:.2f} with one "
        f"SD, and {own.loglik:.2f} when F has its own.\nIn the second fit, F in {d.year} is "
        f"{own.states['F'].loc[d.year]:.4f} and F_MSY is {own.params['F_MSY']:.4f}."
    )


def _quota_working(d: Any) -> str:
    best = _largest(d)
    return (
        "\n".join(
            f"{d.years} years at {quota:.1f} multiply the biomass by "
            f"{_after(Schaefer, quota, d.years):.3f} under Schaefer and "
            f"{_after(Fox, quota, d.years):.3f} under Fox."
            for quota in (d.quota, best + 0.1, best)
        )
        + f"\nThe goal is {1 + d.gain:.2f} under both."
    )


_MID_YEAR = "That dates each index on 1 January. It is an average over the year: add 0.5."
_OTHER_YEARS = {
    "That uses every year. Give assess the index that drop returns.": {"left_out": np.array([])},
    "1970 and 1975 were only an example. Leave out your own years.": {
        "left_out": np.array([1970, 1975])
    },
}
PROBLEMS = [
    Problem(
        lambda rng: {"early": int(rng.randint(1967, 1975)), "late": int(rng.randint(1985, 1990))},
        {
            "index_ratio": Number(
                lambda d: _change(d, "Index"),
                {
                    "That is the change in the catch, not in the index.": lambda d: _change(
                        d, "Catch"
                    )
                },
            ),
            "effort_ratio": Number(
                lambda d: _change(d, "Catch") / _change(d, "Index"),
                {
                    "The index is catch over effort, so effort is catch divided by the index.": (
                        lambda d: _change(d, "Catch") * _change(d, "Index")
                    ),
                    "That assumes a steady catch. Allow for its change too.": lambda d: (
                        1 / _change(d, "Index")
                    ),
                    "That is the change in the catch. Each hook caught less, so there were more.": (
                        lambda d: _change(d, "Catch")
                    ),
                },
            ),
        },
        labels={"early": "an early year", "late": "a late year"},
        hints=[
            "Catch per unit effort stands in for biomass, and also tells you the effort behind a "
            'catch. Reread "Fitting a model to an index" in chapter 10.',
            "Divide the late year's index by the early year's. For effort, divide each year's "
            "catch by its index, then divide late by early. The units cancel.",
            _trip_working,
        ],
    ),
    Problem(
        lambda rng: {"left_out": np.array([rng.randint(1968, 1974), rng.randint(1982, 1989)])},
        {
            "MSY": Number(
                lambda d: _both(d, "MSY"),
                {_MID_YEAR: lambda d: _both(d, "MSY", date=0), **_OTHER_YEARS},
            ),
            "status": Number(
                lambda d: _both(d, "B_MSY"),
                {
                    "That is B / K. Divide by B_MSY.": lambda d: _both(d, "K"),
                    "Fox's B_MSY is not half of K. Use each fit's own.": lambda d: (
                        2 * _both(d, "K")
                    ),
                    _MID_YEAR: lambda d: _both(d, "B_MSY", date=0),
                    **_OTHER_YEARS,
                },
            ),
        },
        labels={"left_out": "years whose index you leave out"},
        hints=[
            "Both models follow the same catches and index, but their production curves peak at "
            "different shares of K. Reread "
            '"Four production curves" and "Fitting a model to an index" in chapter 10.',
            "Drop your two years from the index, keeping every catch, and fit each model. Read "
            "the biomass for 1990 from the fit's trajectory, and divide it by that fit's B_MSY.",
            _curves_working,
        ],
    ),
    Problem(
        lambda rng: {"r_slow": rng.randint(17, 26) / 100, "r_fast": rng.randint(41, 50) / 100},
        {
            "K_held": Number(
                lambda d: _held(d, "K"),
                {
                    "That is the Fox model. Use Schaefer's.": lambda d: _held(d, "K", Fox),
                    "That keeps MSY where it was. Refit, so that the data choose K.": (
                        lambda d: 4 * _fit(Schaefer).params["MSY"] / np.array([d.r_slow, d.r_fast])
                    ),
                },
            ),
            "MSY_held": Number(
                lambda d: _held(d, "MSY"),
                {
                    "That keeps K where it was. Refit, so that K can make up for r.": (
                        lambda d: _fit(Schaefer).params["K"] * np.array([d.r_slow, d.r_fast]) / 4
                    )
                },
            ),
        },
        labels={"r_slow": "a slow growth rate, per year", "r_fast": "a fast growth rate, per year"},
        hints=[
            "A falling index fits a large, slow stock about as well as a small, fast one. Reread "
            '"Data need contrast" in chapter 10.',
            "Fit the Schaefer model twice to all the years, holding r at each value in turn. Read "
            "K and MSY from each fit.",
            _ridge_working,
        ],
    ),
    Problem(
        lambda rng: {"sigma_catch": rng.randint(2, 6) / 50, "year": int(rng.randint(1975, 1990))},
        {
            "r_both": Number(
                _rates,
                {
                    "Make the index follow the state, as in chapter 13.": (
                        lambda d: _rates(d, "prediction")
                    )
                },
            ),
            "pressure": Number(
                _pressure,
                {
                    "That is from the fit with one SD, which the data reject.": (
                        lambda d: _pressure(d, own=())
                    ),
                    "That is for the last year. Use the year in your data.": {"year": 1989},
                    "That is F / r. Divide by F_MSY.": lambda d: _pressure(d, over="r"),
                },
            ),
        },
        labels={"sigma_catch": "SD of the recorded catches, log scale", "year": "a year to judge"},
        hints=[
            "One SD for biomass and F makes the model read a fleet's jumps as the stock's. Reread "
            '"When one SD is not enough" in chapter 13.',
            "Fit twice with the options given, the second time letting F have its own SD. Read r "
            "from each. Take your year's F from the states of the fit that the data do not "
            "reject, and divide it by that fit's F_MSY.",
            _hidden_working,
        ],
    ),
    Problem(
        _proposal,
        {
            "change": Number(
                lambda d: [_after(model, d.quota, d.years) for model in (Schaefer, Fox)],
                {
                    "That is the biomass itself. Divide it by the biomass in 1990.": lambda d: [
                        _after(model, d.quota, d.years) * _in_1990(_fit(model))
                        for model in (Schaefer, Fox)
                    ],
                    "That is one year too few.": lambda d: [
                        _after(model, d.quota, d.years - 1) for model in (Schaefer, Fox)
                    ],
                },
            ),
            "safe_catch": Number(
                _largest,
                {
                    "17 is just the first try. Both models must reach 1 plus the gain.": lambda d: (
                        17
                    ),
                    "That meets the goal only if Fox is right.": lambda d: _largest(d, (Fox,)),
                    "That just misses the goal. Go one step lower.": lambda d: _largest(d) + 0.1,
                },
                rtol=0,
                atol=0.03,
            ),
        },
        labels={
            "quota": "yearly catch that the fleet proposes, thousands of tonnes",
            "years": "years that the plan lasts",
            "gain": "share by which the manager wants the biomass to rise",
        },
        hints=[
            "A stock below B_MSY produces less than MSY, so a catch under MSY can still shrink "
            'it. Reread "Where the stock is, and where it is going" in chapter 10.',
            "Start each fitted model from its own biomass in 1990, and simulate the steady catch. "
            "For the search, lower the catch by 0.1 at a time, and stop at the first for which "
            "the smaller of the two results reaches 1 plus the gain.",
            _quota_working,
        ],
    ),
]
