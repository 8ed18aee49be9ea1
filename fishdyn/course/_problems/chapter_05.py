"""Growth."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ... import growth, mortality
from .._answers import Function, Number, Pick, Problem

Data = dict[str, Any]


def _curve(rng: np.random.RandomState) -> dict[str, float]:
    return {
        "Linf": rng.randint(380, 800),
        "k": round(rng.uniform(0.15, 0.4), 2),
        "t0": round(rng.uniform(-0.9, -0.3), 2),
    }


def _weight_curve(rng: np.random.RandomState) -> dict[str, float]:
    """For mm and grams."""
    b = round(rng.uniform(2.9, 3.3), 2)
    return {"a": float(f"{rng.uniform(280, 420) / 300**b:.3g}"), "b": b}


def _limit(rng: np.random.RandomState) -> Data:
    curve = _curve(rng)
    return (
        curve
        | _weight_curve(rng)
        | {"limit": int(round(curve["Linf"] * rng.uniform(0.5, 0.75), -1))}
    )


def _three_lengths(rng: np.random.RandomState) -> Data:
    first = rng.randint(120, 260)
    gain = rng.randint(60, 120)
    second_gain = round(gain * rng.uniform(0.55, 0.85))
    return {"lengths": np.cumsum([first, gain, second_gain])}


def _share_left(d: Any) -> float:
    """Each year's gain is exp(-k) times the last."""
    first, second = np.diff(d.lengths)
    return second / first


def _Linf_of_three(d: Any) -> float:
    return d.lengths[0] + (d.lengths[1] - d.lengths[0]) / (1 - _share_left(d))


def _squares_data(rng: np.random.RandomState) -> Data:
    curve, age = _curve(rng), np.arange(1, 8)
    return {"age": age, "length": _lengths(rng, age, curve, 0.04)}


def _lengths(rng: np.random.RandomState, age: Any, curve: dict[str, float], sd: float) -> Any:
    return (
        (growth.von_bertalanffy(age, **curve) * rng.lognormal(0, sd, len(age))).round().astype(int)
    )


def _log_residuals(age: Any, length: Any, Linf: float, k: float, t0: float) -> Any:
    return np.log(length / growth.von_bertalanffy(age, Linf, k, t0))


def _weighed(rng: np.random.RandomState) -> Data:
    curve, longest = _weight_curve(rng), rng.randint(350, 700)
    length = rng.randint(longest // 3, longest, 30)
    grams = growth.weight_at_length(length, **curve) * rng.lognormal(0, 0.08, length.size)
    return {
        "fish": pd.DataFrame({"length": length, "weight": grams.round().astype(int)}),
        "catch": rng.randint(longest // 2, longest, 6),
    }


def _weight_fit(d: Any) -> growth.WeightLengthFit:
    return growth.fit_weight_length(d.fish["length"], d.fish["weight"])


def _two_lakes(rng: np.random.RandomState) -> Data:
    curve, age = _curve(rng), np.repeat(np.arange(1, 11), 4)
    other = curve | {"Linf": curve["Linf"] * rng.choice([1, 1, 0.88, 1.12])}
    lengths = [_lengths(rng, age, lake, 0.06) for lake in (curve, other)]
    lakes = np.repeat(["north", "south"], age.size)
    return {
        "fish": pd.DataFrame({"lake": lakes, "age": np.tile(age, 2), "length": np.ravel(lengths)})
    }


def _compared(d: Any, error: str = "lognormal") -> growth.GroupComparison:
    return _compare_once(*(tuple(d.fish[name]) for name in ("age", "length", "lake")), error)


@lru_cache(maxsize=512)
def _compare_once(age: Any, length: Any, lake: Any, error: str) -> growth.GroupComparison:
    return growth.compare_groups(age, length, lake, error=error)


def _proposal(rng: np.random.RandomState) -> Data:
    """A rise in the limit whose verdict is never a near thing, whichever way it falls."""
    curve, weights = _curve(rng), _weight_curve(rng)
    old, new = (int(round(curve["Linf"] * share, -1)) for share in (0.5, rng.uniform(0.63, 0.75)))
    data = curve | {"b": weights["b"], "old_limit": old, "new_limit": new}
    wait = np.diff(growth.age_at_length([old, new], **curve))[0]
    break_even = weights["b"] * np.log(new / old) / wait
    return data | {"M": round(break_even * rng.choice([0.5, 1.2]) * rng.uniform(1, 1.3), 2)}


def _wait(d: Any) -> float:
    return np.diff(growth.age_at_length([d.old_limit, d.new_limit], d.Linf, d.k, d.t0))[0]


def _weight_gain(d: Any) -> Any:
    return growth.weight_at_length(d.new_limit / d.old_limit, 1, d.b)


def _biomass_ratio(d: Any) -> Any:
    return mortality.survivors(1, d.M, _wait(d)) * _weight_gain(d)


_GRAMS = "That is in grams. The question asks for kilograms."

PROBLEMS = [
    Problem(
        _limit,
        {
            "age": Number(
                lambda d: growth.age_at_length(d.limit, d.Linf, d.k, d.t0),
                {
                    "That is the time since t0. Age counts from birth.": lambda d: (
                        growth.age_at_length(d.limit, d.Linf, d.k, 0)
                    ),
                    "Check the sign: the curve has t - t0, and t0 is negative.": lambda d: (
                        growth.age_at_length(d.limit, d.Linf, d.k, -d.t0)
                    ),
                    "Undo exp with the natural log, np.log, not np.log10.": lambda d: (
                        growth.age_at_length(d.limit, d.Linf, d.k * np.log(10), d.t0)
                    ),
                },
            ),
            "weight": Number(
                lambda d: growth.weight_at_length(d.limit, d.a, d.b) / 1000,
                {_GRAMS: lambda d: growth.weight_at_length(d.limit, d.a, d.b)},
            ),
        },
    ),
    Problem(
        _three_lengths,
        {
            "k": Number(
                lambda d: -np.log(_share_left(d)),
                {"That is the share of the gap left after a year, exp(-k).": _share_left},
                kind="rate",
            ),
            "Linf": Number(
                _Linf_of_three,
                {
                    "That is the gap at age 2. The fish already has some length.": lambda d: (
                        _Linf_of_three(d) - d.lengths[0]
                    )
                },
            ),
        },
    ),
    Problem(
        _squares_data,
        {
            "log_squares": Function(
                lambda *case: np.sum(_log_residuals(*case) ** 2),
                lambda d: [
                    (d.age, d.length, 600.0, 0.25, -0.5),
                    (d.age[:3], d.length[:3], 450.0, 0.4, 0.0),
                    (d.age[:1], d.length[:1], 700.0, 0.1, 0.5),
                ],
                {
                    "That is additive error. Take the log of each length first.": (
                        lambda age, length, *p: np.sum(
                            (length - growth.von_bertalanffy(age, *p)) ** 2
                        )
                    ),
                    "Square each residual before you add them up.": lambda *case: (
                        np.sum(_log_residuals(*case)) ** 2
                    ),
                    "Use the natural log, np.log, not np.log10.": lambda *case: np.sum(
                        (_log_residuals(*case) / np.log(10)) ** 2
                    ),
                },
            )
        },
    ),
    Problem(
        _weighed,
        {
            "b": Number(
                lambda d: _weight_fit(d).params["b"],
                {
                    "That is length against weight. Put length first.": lambda d: (
                        growth.fit_weight_length(d.fish["weight"], d.fish["length"]).params["b"]
                    )
                },
                rtol=0.002,
            ),
            "total": Number(
                lambda d: _weight_fit(d).predict(d.catch).sum() / 1000,
                {
                    _GRAMS: lambda d: _weight_fit(d).predict(d.catch).sum(),
                    "A fish of average length is not of average weight. Convert each fish.": (
                        lambda d: d.catch.size * _weight_fit(d).predict(d.catch.mean()) / 1000
                    ),
                },
                rtol=0.01,  # so that a bias correction, which is also right, passes
            ),
        },
    ),
    Problem(
        _two_lakes,
        {
            "chi_squared": Number(
                lambda d: _compared(d).chi_squared,
                {
                    "That assumes additive error, but the spread grows with length.": lambda d: (
                        _compared(d, "additive").chi_squared
                    ),
                    "That is the F statistic. This asks for the likelihood ratio.": lambda d: (
                        _compared(d).F
                    ),
                },
            ),
            "verdict": Pick(
                lambda d: "differ" if _compared(d).p_chi_squared < 0.05 else "no evidence",
                {
                    "differ": "Two samples never give quite the same curve. What does p say?",
                    "no evidence": "A small p-value is evidence against a single curve.",
                },
            ),
        },
    ),
    Problem(
        _proposal,
        {
            "ratio": Number(
                _biomass_ratio,
                {
                    "Each fish is that much heavier, but some die while they wait.": _weight_gain,
                    "That is the share that survives. The survivors are also heavier.": lambda d: (
                        mortality.survivors(1, d.M, _wait(d))
                    ),
                    "Weight does not rise in proportion to length.": lambda d: (
                        mortality.survivors(1, d.M, _wait(d)) * d.new_limit / d.old_limit
                    ),
                },
            ),
            "advice": Pick(
                lambda d: "raise" if _biomass_ratio(d) > 1 else "keep",
                {
                    "raise": "Does the cohort weigh more or less after the wait?",
                    "keep": "Does the cohort weigh more or less after the wait?",
                },
            ),
        },
    ),
]
