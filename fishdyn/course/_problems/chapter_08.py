"""Problems for chapter 8: virtual population analysis."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from ... import mortality, vpa
from ..._checks import Floats
from .._answers import Function, Number, Pick, Problem

_FINITE_M = "M is an instantaneous rate, so the share that survives is exp(-M), not 1 - M."
_CATCH_LAST = "That takes the catch after the natural deaths. Here the fishing comes first."


def _cohort(catch: Any, M: float, **options: Any) -> pd.DataFrame:
    return _reconstructed(tuple(catch), M, **options).copy()


@lru_cache(maxsize=1024)
def _reconstructed(catch: tuple[int, ...], M: float, **options: Any) -> pd.DataFrame:
    return vpa.reconstruct(pd.Series(catch), M, **options).cohort()


def _catches(rng: RandomState, F: Any, M: float, ages: int) -> Floats:
    """One cohort's catches, in whole fish."""
    F = np.broadcast_to(F, ages) * rng.uniform(0.8, 1.2, ages)
    N = mortality.survivors(rng.uniform(4000, 30_000), np.cumsum(F + M) - (F + M), 1)
    return np.ceil(mortality.baranov_catch(N, F, M)).astype(int)


def _table(rng: RandomState, F: float, M: float) -> pd.DataFrame:
    """Nine years of catch at ages 2 to 6."""
    cohorts = np.array([_catches(rng, F * np.array([0.3, 1, 1, 1, 1]), M, 5) for _ in range(13)])
    year, age = np.indices((9, 5))
    years, ages = pd.Index(range(2011, 2020), name="year"), pd.Index(range(2, 7), name="age")
    return pd.DataFrame(cohorts[year - age + 4, age], index=years, columns=ages)


def _one_step(rng: RandomState) -> dict[str, Any]:
    survivors = int(rng.randint(400, 4000))
    return {
        "survivors": survivors,
        "catch": int(survivors * rng.uniform(0.4, 1.6)),
        "M": round(rng.uniform(0.25, 0.6), 2),
    }


def _step(data: Any) -> pd.Series:
    return _cohort([data.catch, data.survivors], data.M).iloc[0]


def _find_cohort(rng: RandomState) -> dict[str, Any]:
    M = round(rng.uniform(0.2, 0.45), 2)
    catch = _table(rng, rng.uniform(0.5, 0.9), M)
    return {"catch": catch, "year_class": int(rng.randint(2011, 2014)), "M": M}


def _diagonal(data: Any, shift: int = 0) -> Floats:
    first_row = data.year_class + 2 + shift - data.catch.index[0]
    return np.diag(data.catch.to_numpy(), -first_row)


def _pope(catch: Floats, M: float, terminal_F: float) -> Floats:
    return _cohort(catch, M, method="pope", terminal_F=terminal_F)["N"].to_numpy()


def _pope_cases(data: Any) -> list[tuple[Any, ...]]:
    return [
        (data.catch, data.M, data.terminal_F),
        (data.catch[:3], 0.0, 1.2),
        (data.catch[-1:], 0.5, data.terminal_F),
        (np.array([40, 0, 25]), data.M, 0.3),
    ]


def _pope_data(rng: RandomState) -> dict[str, Any]:
    M, F = round(rng.uniform(0.15, 0.4), 2), round(rng.uniform(0.3, 0.8), 2)
    return {"catch": _catches(rng, F, M, 5), "M": M, "terminal_F": F}


def _surveyed(rng: RandomState) -> dict[str, Any]:
    M, F = round(rng.uniform(0.2, 0.4), 2), rng.uniform(0.3, 0.7)
    catch = _catches(rng, F, M, 4)
    return {
        "catch": catch,
        "M": M,
        "guess": round(F * rng.uniform(1.6, 2.4), 2),
        "survey": int(catch[-1] * np.exp(-M) / np.expm1(F)),
    }


def _tuned(data: Any) -> pd.DataFrame:
    """The surveyed fish act as a last catch that takes them all."""
    return _cohort([*data.catch, data.survey], data.M).iloc[:-1]


def _errors(data: Any) -> Floats:
    guessed = _cohort(data.catch, data.M, terminal_F=data.guess)["N"].to_numpy()
    return 100 * (guessed / _tuned(data)["N"].to_numpy() - 1)


@lru_cache(maxsize=1024)
def _mean_F_of(catches: tuple[int, ...], M: float, terminal_F: float) -> float:
    table = pd.DataFrame(np.reshape(catches, (9, 5)), range(2011, 2020), range(2, 7))
    result = vpa.reconstruct(table, M, method="pope", terminal_F=terminal_F)
    return float(result.F.loc[2011:2015, 3:5].to_numpy().mean())


def _mean_F(catch: pd.DataFrame, M: float, terminal_F: float) -> float:
    return _mean_F_of(tuple(catch.to_numpy().ravel().tolist()), M, terminal_F)


def _assessment(rng: RandomState) -> dict[str, Any]:
    F, M = round(rng.uniform(0.35, 0.9), 2), round(rng.uniform(0.25, 0.4), 2)
    catch, low, high = _table(rng, F, M), round(M - 0.15, 2), round(M + 0.15, 2)
    most, least = _mean_F(catch, low, F), _mean_F(catch, high, F)
    limit = rng.choice([0.85 * least, (least + most) / 2, 1.15 * most])
    return {"catch": catch, "M_low": low, "M_high": high, "terminal_F": F, "limit": round(limit, 2)}


def _verdict(data: Any) -> str:
    over = [_mean_F(data.catch, M, data.terminal_F) > data.limit for M in (data.M_low, data.M_high)]
    return ["under", "depends", "over"][sum(over)]


def _F_under(right: str, wrong: str) -> Number:
    def under(name: str) -> Any:
        return lambda d: _mean_F(d.catch, getattr(d, name), d.terminal_F)

    swapped = "That belongs to the other M. Does a higher M mean a higher F, or a lower one?"
    return Number(under(right), {swapped: under(wrong)}, kind="rate")


PROBLEMS = [
    Problem(
        _one_step,
        {
            "N": Number(
                lambda d: _step(d)["N"],
                {
                    _FINITE_M: lambda d: d.survivors / (1 - d.M) + d.catch,
                    _CATCH_LAST: lambda d: (d.survivors + d.catch) * np.exp(d.M),
                    "Going back in time, natural deaths are added back, not taken away.": (
                        lambda d: d.survivors * np.exp(-d.M) + d.catch
                    ),
                    "That leaves out the fish that died naturally.": lambda d: (
                        d.survivors + d.catch
                    ),
                },
            ),
            "F": Number(
                lambda d: _step(d)["F"],
                {"That is Z, from all causes together.": lambda d: _step(d)["F"] + d.M},
                kind="rate",
            ),
        },
    ),
    Problem(
        _find_cohort,
        {
            "fewest": Number(
                lambda d: _diagonal(d).sum(),
                {
                    "That adds along a row, which holds five different cohorts.": (
                        lambda d: d.catch.loc[d.year_class + 2].sum()
                    ),
                    "That is another diagonal. In which year was this cohort age 2?": (
                        lambda d: _diagonal(d, shift=-2).sum()
                    ),
                    "That is the diagonal next to it. A fish is age 0 in the year it hatches.": (
                        lambda d: _diagonal(d, shift=-1).sum()
                    ),
                },
            ),
            "recruits": Number(
                lambda d: _cohort(_diagonal(d), d.M)["N"].iloc[0],
                {
                    _CATCH_LAST: lambda d: _cohort(_diagonal(d), d.M)["N"].iloc[0] * np.exp(d.M),
                    "That works from the youngest age to the oldest. Start at the other end.": (
                        lambda d: _cohort(_diagonal(d)[::-1], d.M)["N"].iloc[0]
                    ),
                },
            ),
        },
    ),
    Problem(
        _pope_data,
        {
            "pope": Function(
                _pope,
                _pope_cases,
                {
                    "Return the numbers from the youngest age to the oldest.": (
                        lambda catch, M, F: _pope(catch, M, F)[::-1]
                    ),
                    "That takes each catch on the first day of the year, the last one included.": (
                        lambda catch, M, F: _cohort(catch, M, terminal_F=F)["N"]
                    ),
                    "The last catch did not take every fish. Use terminal_F at that age.": (
                        lambda catch, M, F: _cohort(catch, M, method="pope")["N"]
                    ),
                },
            )
        },
    ),
    Problem(
        _surveyed,
        {
            "terminal_F": Number(
                lambda d: _tuned(d)["F"].iloc[-1],
                {
                    "The survey came after a year of natural deaths. Add those back first.": (
                        lambda d: np.log1p(d.catch[-1] / d.survey)
                    )
                },
                kind="rate",
            ),
            "errors": Number(
                _errors,
                {
                    "Those are proportions. This asks for percentages.": lambda d: _errors(d) / 100,
                    "List the errors from age 1 to age 4.": lambda d: _errors(d)[::-1],
                },
                atol=0.05,
            ),
        },
    ),
    Problem(
        _assessment,
        {
            "F_if_low": _F_under("M_low", "M_high"),
            "F_if_high": _F_under("M_high", "M_low"),
            "verdict": Pick(
                _verdict,
                {
                    "over": "That needs F to be above the limit at both ends of the range of M.",
                    "under": "That needs F to be below the limit at both ends of the range of M.",
                    "depends": "That needs the limit to lie between your two values of F.",
                },
            ),
        },
    ),
]
