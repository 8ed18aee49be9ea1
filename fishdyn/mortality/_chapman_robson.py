"""Survival from the mean age of a sample."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from .._checks import COUNT, Floats, Rule, checked, listed, one_of
from .._errors import InputError
from ..estimation import Fit, Limits, Points, Solution, Values
from ._catch_curve import (
    AGE,
    NO_DECLINE,
    PARAMETERS,
    AgeFit,
    AgeSample,
    age_labels,
    age_range,
    limits_from_Z,
    read_sample,
)

_FISH = Rule(
    COUNT.wanted,
    lambda x: COUNT.holds(x) & (x < 1e12),
    lambda value: (
        " Chapman-Robson needs counts of the fish sampled. For catch rates, proportions or "
        "numbers from an age-length key, use catch_curve."
    ),
)


class ChapmanRobson(AgeFit, Fit):
    """A `Fit` from `chapman_robson`, with the `ages` that it used."""

    def __init__(self, solution: Solution, sample: AgeSample, used: NDArray[np.bool_]) -> None:
        super().__init__(solution)
        self._sample, self._used = sample, used


def chapman_robson(
    age: ArrayLike,
    count: ArrayLike,
    *,
    ages: tuple[float, float] | None = None,
    correction: Literal["smith", "hoenig"] | None = "smith",
) -> ChapmanRobson:
    """Estimate survival from how far the fish of a sample have lived past the first age used.

    S = T / (n + T - 1), where n fish have lived T years in all beyond the first age (Chapman
    and Robson 1960, as implemented in the R package FSA). The assumptions are those of
    `catch_curve`, but no logs are taken, so ages with no fish are used like any other.

    Parameters
    ----------
    age : array_like
        Ages a whole number of years apart, each once. An age that is skipped had no fish.
    count : array_like
        The number of fish at each age: real counts, not rates or proportions.
    ages : (first, last), optional
        The ages to use, both ends included. By default, from the most numerous to the oldest.
        The method takes it that no older fish were caught, so cutting them off raises Z.
    correction : {"smith", "hoenig", None}
        None gives Z = -ln S, which is biased high in small samples. ``"hoenig"`` subtracts
        (n - 1)(n - 2) / (n (T + 1)(n + T - 1)). ``"smith"`` does too, and multiplies the
        variance of Z by chi-square / (ages - 1) for the scatter between year-classes. Unlike
        FSA, it never lets that factor fall below 1, and it counts only the ages used.

    Returns
    -------
    ChapmanRobson
        `params` holds S, Z and A. The default interval, ``"normal"``, is Z ± z SE cut at zero,
        and its limits are carried over to S and A. Smith's factor widens the profile too, but
        the SEs of S and A and the bootstrap reflect only the sampling of fish. `residuals`
        are observed minus expected counts, and `ages` is the range used.

    Examples
    --------
    >>> fit = chapman_robson([1, 2, 3, 4, 5], [100, 50, 25, 0, 6])
    >>> print(f"S {fit.params['S']:.3f}, Z {fit.params['Z']:.3f}")
    S 0.408, Z 0.892
    """
    one_of("correction", correction, ["smith", "hoenig", None])
    sample = read_sample(age, count, _FISH)
    if sample.notes:
        raise InputError(
            "age or count has a missing value, and Chapman-Robson would read the gap as an age "
            "with no fish. Write 0 if none were caught; otherwise use catch_curve."
        )
    notes, problem = [], None
    if ages is None:
        ages = sample.peak, sample.age[-1]
        if ages[0] == ages[1]:
            ages, problem = (sample.age[0], ages[1]), NO_DECLINE
        else:
            notes.append("The first age is the most numerous one. Check it on fd.plot(fit).")
    used = sample.within(ages)
    age, count = sample.age[used], sample.count[used]
    years = np.round(age - age[0])
    if not np.allclose(years, age - age[0], rtol=0, atol=1e-7):
        raise InputError(
            f"age must go up in whole years, but it is {listed(age)}. Group the fish by whole "
            "years, or use catch_curve."
        )
    if count[0] == 0 and problem is None:
        raise InputError(
            f"count is 0 at age {age[0]:g}, the first age used, so that age is not fully caught. "
            "Start at an older one with ages=(first, last)."
        )
    if older := sample.count[sample.age > age[-1]].sum():
        notes.append(f"{older:.0f} older fish were not used, which raises Z.")
    return ChapmanRobson(_solve(age, years, count, correction, notes, problem), sample, used)


def _survival(n: Any, T: Any) -> Any:
    return T / (n + T - 1)


def _solve(
    age: Floats,
    years: Floats,
    count: Floats,
    correction: str | None,
    notes: list[str],
    problem: str | None,
) -> Solution:
    n, T = float(count.sum()), float(years @ count)
    if problem is None and T == 0:
        problem = "Every fish is of the first age, so none is seen to survive. Age more fish."
    elif problem is None and T / n >= years[count > 0][-1] / 2:
        problem = NO_DECLINE
    sampled = int(n)
    n, T = max(n, 2), max(T, 0.5)  # changes only a fit that has a problem, to keep it finite
    S = _survival(n, T)
    S_se = np.sqrt(S * (n - 1) / ((n + T - 1) * (n + T - 2)))
    bias = (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1)) if correction else 0.0

    def derive(values: Values) -> Values:
        return {"Z": max(-np.log(max(values["S"], 1e-300)) - bias, 0.0), "A": 1 - values["S"]}

    Z = derive({"S": S})["Z"]
    Z_se = -np.expm1(-Z) / np.sqrt(n * np.exp(-Z)) if correction else S_se / S
    inflation = 1.0
    if correction == "smith":
        by_year = np.bincount(years.astype(int), count)  # an age that is not listed had no fish
        expected = np.maximum(count[0] * S ** np.arange(by_year.size), 1e-100)
        inflation = max(np.sum((by_year - expected) ** 2 / expected) / (by_year.size - 1), 1)
        Z_se *= np.sqrt(inflation)
        if inflation > 1.1:
            notes.append(
                "The counts scatter more than sampling explains, so the SE of Z and all the "
                f"limits are widened {np.sqrt(inflation):.2g} times."
            )

    def loglik(S: float) -> float:
        """Each fish's years past the first age follow a geometric distribution."""
        return float(n * np.log1p(-S) + T * np.log(S))

    def nll(values: Values) -> float:
        # The estimator is the peak of the likelihood with one factor of 1 - S taken out.
        drop = loglik(S) - loglik(values["S"]) + np.log((1 - values["S"]) / (1 - S))
        return float(drop / inflation - loglik(S))

    def normal_interval(level: float) -> Limits:
        margin = ndtri((1 + level) / 2) * Z_se
        return limits_from_Z(Z, margin, lambda Z: float(np.exp(-Z - bias)) if Z else 1.0)

    def replicates(times: int, rng: np.random.Generator) -> Floats:
        totals = rng.multinomial(sampled, count / n, size=times) @ years
        return np.where(totals > 0, _survival(n, totals), np.nan)[:, None]

    def predict(new: Any) -> Floats:
        at = age if new is None else checked(age=(new, AGE))[0]
        return np.exp(np.minimum(np.log(n * (1 - S)) + (at - age[0]) * np.log(S), 709))

    first, last = age_range(age)
    return Solution(
        title=f"Chapman-Robson, ages {first:g} to {last:g}",
        parameters={name: PARAMETERS[name] for name in ("S", "Z", "A")},
        estimates={"S": S},
        cov=np.array([[S_se**2]]),
        derive=derive,
        se={"Z": Z_se},
        loglik=loglik(S),
        n=sampled,
        data=(years, count),
        nll=nll,
        replicates=replicates,
        intervals={"normal": normal_interval},
        predict=predict,
        residuals=pd.Series(count - predict(None), index=age_labels(age), name="residual"),
        points=Points(age, count, "Age (years)", "Catch"),
        problem=problem,
        notes=notes,
    )
