"""Catch curves."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from ... import age_length
from ..._checks import Floats
from ...estimation import straight_line
from ...mortality import CatchCurve, catch_curve, chapman_robson, rates, survivors
from .._answers import Function, Number, Pick, Problem

_YOUNG_AGES = "Young ages that the gear partly misses are still in your line. Where does it start?"


def _two_ages(rng: RandomState) -> dict[str, Any]:
    age, gap, young = rng.randint(2, 5), rng.randint(2, 5), rng.randint(200, 600)
    old = round(float(survivors(young, rng.uniform(0.3, 0.8), gap)))
    return {"age": np.array([age, age + gap]), "count": np.array([young, old])}


def _two_ages_Z(d: Any) -> float:
    return float(rates(S=d.count[1] / d.count[0], F=0).Z / np.ptp(d.age))


def _survey(rng: RandomState) -> dict[str, Any]:
    """Two ages that the gear partly misses, then seven that include one strong year-class."""
    peak, steps = rng.randint(2, 5), np.arange(7)
    limb = survivors(rng.randint(400, 900), rng.uniform(0.45, 0.75), steps)
    limb *= rng.uniform(0.87, 1.15, steps.size) * np.where(steps == rng.randint(2, 5), 1.8, 1)
    count = np.r_[limb[0] * rng.uniform([0.1, 0.4], [0.25, 0.7]), limb]
    return {
        "year": rng.randint(2005, 2025),
        "age": np.arange(peak - 2, peak + 7),
        "count": count.round().astype(int),
    }


def _survey_fit(d: Any, early: int = 0) -> CatchCurve:
    return catch_curve(d.age, d.count, ages=(d.age[2 - early], d.age[-1]))


def _strongest_age(d: Any) -> int:
    return int(_survey_fit(d).residuals.idxmax())


def _slope_Z(age: Floats, count: Floats, first_age: float) -> float:
    used = (age >= first_age) & (count > 0)
    return -straight_line(age[used], np.log(count[used]))[1]


def _counts_at_age(rng: RandomState) -> dict[str, Any]:
    return {name: value for name, value in _survey(rng).items() if name != "year"}


def _line_cases(d: Any) -> list[tuple[Any, ...]]:
    with_a_zero = np.where(d.age == d.age[-2], 0, d.count)
    return [
        (d.age, d.count, d.age[2]),
        (d.age[:-2], d.count[:-2] / 40, d.age[3]),
        (d.age, with_a_zero, d.age[2]),
    ]


def _small_sample(rng: RandomState) -> dict[str, Any]:
    first = rng.randint(2, 5)
    limb = survivors(rng.randint(25, 60), rng.uniform(0.45, 0.9), np.arange(8))
    limb = (limb * rng.uniform(0.85, 1.15, 8)).round().astype(int)
    limb[-2:] = 0, 1
    return {
        "age": np.arange(first - 1, first + 8),
        "count": np.r_[round(limb[0] * rng.uniform(0.4, 0.7)), limb],
        "first_age": first,
    }


def _chapman_robson_S(d: Any, early: int = 0) -> float:
    fit = chapman_robson(d.age, d.count, ages=(d.first_age - early, d.age[-1]))
    return float(fit.params["S"])


def _reread_S(d: Any, beyond: int = 2) -> float:
    """S once every fish at least `beyond` years past the first age is made a year older."""
    count = np.insert(d.count, 1 + beyond, 0)
    age = d.age[0] + np.arange(count.size)
    return float(chapman_robson(age, count, ages=(d.first_age, age[-1])).params["S"])


def _uncoded_S(d: Any) -> float:
    n, T = d.count[1:].sum(), d.age[1:] @ d.count[1:]
    return float(T / (n + T - 1))


def _aged_subsample(rng: RandomState) -> dict[str, Any]:
    shares = [(0.9, 0.1, 0), (0.5, 0.45, 0.05), (0.1, 0.6, 0.3), (0, 0.25, 0.75)]
    # Not rng.multinomial: with a share of zero, its draws differ between versions of numpy.
    ages = [rng.choice(3, size=rng.randint(8, 14), p=p) for p in shares]
    aged = np.array([np.bincount(in_bin, minlength=3) for in_bin in ages])
    aged[[0, 2, 3], [0, 1, 2]] += 1  # every age is seen at least once
    return {
        "bin_start": np.array([100, 150, 200, 250]),
        "measured": rng.randint([200, 100, 40, 15], [400, 220, 90, 35]),
        "aged": aged,
    }


def _age_shares(d: Any) -> Any:
    by_bin = np.column_stack([d.aged, d.measured - d.aged.sum(axis=1)]).ravel()
    length = np.repeat(d.bin_start, d.measured)
    age = np.repeat(np.tile([1, 2, 3, np.nan], len(d.aged)), by_bin)
    return age_length.key(length, age, bin_width=50).table["proportion"].to_numpy()


def _stocked_lake(rng: RandomState) -> dict[str, Any]:
    """Stocking has a trend, which makes the plain catch curve give the wrong advice."""
    M, age = round(rng.uniform(0.25, 0.4), 2), np.arange(2, 9)
    heavy = rng.rand() < 0.5
    Z = 2 * M + (1 if heavy else -1) * rng.uniform(0.08, 0.12)
    trend = (1 if heavy else -1) * rng.uniform(0.18, 0.24)
    stocked = 100 * np.round(rng.randint(150, 400) * np.exp(trend * (age - 5))).astype(int)
    alive = survivors(stocked, Z, age) * rng.uniform(0.92, 1.08, age.size)
    count = np.round(alive / alive[-1] * rng.randint(12, 25)).astype(int)
    return {"lake": pd.DataFrame({"age": age, "stocked": stocked, "count": count}), "M": M}


def _lake_Z(d: Any, power: int = -1) -> float:
    """Z from the catch times a power of the number stocked; -1 gives catch per fish stocked."""
    age, stocked, count = d.lake.to_numpy(float).T
    return _slope_Z(age, count * stocked**power, age[0])


PROBLEMS = [
    Problem(
        _two_ages,
        {
            "Z": Number(
                _two_ages_Z,
                {
                    "The two ages are more than a year apart.": (
                        lambda d: _two_ages_Z(d) * np.ptp(d.age)
                    )
                },
                kind="rate",
            ),
            "A": Number(
                lambda d: rates(Z=_two_ages_Z(d), F=0).A,
                {
                    "A finite rate cannot be divided among the years. Work from Z.": (
                        lambda d: (1 - d.count[1] / d.count[0]) / np.ptp(d.age)
                    )
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _survey,
        {
            "Z": Number(
                lambda d: _survey_fit(d).params["Z"],
                {
                    _YOUNG_AGES: lambda d: _survey_fit(d, early=2).params["Z"],
                    "One young age, on the rising side of the peak, is still in your line.": (
                        lambda d: _survey_fit(d, early=1).params["Z"]
                    ),
                },
                kind="rate",
            ),
            "best_year": Number(
                lambda d: d.year - _strongest_age(d),
                {
                    "That is the year-class's age. In which year did it hatch?": _strongest_age,
                    "That year-class is the most numerous only because it is young.": (
                        lambda d: d.year - d.age[2]
                    ),
                },
                rtol=0,
                atol=0.01,
            ),
        },
    ),
    Problem(
        _counts_at_age,
        {
            "total_mortality": Function(
                _slope_Z,
                _line_cases,
                {
                    _YOUNG_AGES: lambda age, count, first: _slope_Z(age, count, age[0]),
                    "first_age itself belongs in the line.": (
                        lambda age, count, first: _slope_Z(age, count, first + 1)
                    ),
                },
                kind="rate",
            )
        },
    ),
    Problem(
        _small_sample,
        {
            "S": Number(
                _chapman_robson_S,
                {
                    "A young age that the gear partly misses is still in your sums.": (
                        lambda d: _chapman_robson_S(d, early=1)
                    ),
                    "T counts the years beyond first_age, not since hatching.": _uncoded_S,
                },
                kind="proportion",
            ),
            "S_reread": Number(
                _reread_S,
                {
                    "There are as many fish as before, but does T stay the same?": (
                        _chapman_robson_S
                    ),
                    "Fish exactly two years past first_age are a year older too.": (
                        lambda d: _reread_S(d, beyond=3)
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _aged_subsample,
        {
            "shares": Number(
                _age_shares,
                {
                    "Those are the shares among the aged fish, which favour the long bins.": (
                        lambda d: d.aged.sum(axis=0) / d.aged.sum()
                    ),
                    "Those are numbers of fish. Turn them into proportions.": (
                        lambda d: _age_shares(d) * d.measured.sum()
                    ),
                },
                kind="proportion",
                atol=0.0005,
            )
        },
    ),
    Problem(
        _stocked_lake,
        {
            "Z": Number(
                _lake_Z,
                {
                    "That takes every year-class to have started equal. Did they?": (
                        lambda d: _lake_Z(d, power=0)
                    )
                },
                kind="rate",
            ),
            "advice": Pick(
                lambda d: "cut" if _lake_Z(d) > 2 * d.M else "keep",
                {
                    "cut": "Find F from the Z that allows for stocking, and compare it with M.",
                    "keep": "Find F from the Z that allows for stocking, and compare it with M.",
                },
            ),
        },
    ),
]
