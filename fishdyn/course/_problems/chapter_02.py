"""Mortality rates."""

from __future__ import annotations

from typing import Any

from numpy.random import RandomState

from ...mortality import Rates, baranov_catch, empirical_M, fates, rates, survivors
from .._answers import Function, Number, Pick, Problem


def _pond(rng: RandomState) -> dict[str, Any]:
    stocked, months = 50 * rng.randint(20, 100), int(rng.choice([4, 5, 7, 8, 9, 16, 18, 20]))
    left = round(float(survivors(stocked, rng.uniform(0.3, 1.3), months / 12)))
    return {"stocked": stocked, "months": months, "left": left}


def _pond_Z(d: Any) -> float:
    return float(rates(S=d.left / d.stocked, F=0).Z * 12 / d.months)


def _report(rng: RandomState) -> dict[str, Any]:
    dead = rng.randint(40, 76)
    return {"percent_dead": dead, "percent_caught": round(dead * rng.uniform(0.3, 0.7))}


def _reported(d: Any, fishery: Any = "continuous") -> Rates:
    return rates(A=d.percent_dead / 100, u=d.percent_caught / 100, fishery=fishery)


def _season(rng: RandomState) -> dict[str, Any]:
    return {
        "N": 100 * rng.randint(20, 200),
        "F": round(rng.uniform(0.4, 1.5), 2),
        "M": round(rng.uniform(0.15, 0.5), 2),
    }


def _spearing(rng: RandomState) -> dict[str, Any]:
    N = 100 * rng.randint(30, 200)
    return {
        "N": N,
        "M": round(rng.uniform(0.25, 0.6), 2),
        "months": rng.randint(3, 10),
        "catch": 10 * round(N * rng.uniform(0.015, 0.04)),
    }


def _spearing_u(d: Any) -> float:
    return float(d.catch / survivors(d.N, d.M, d.months / 12))


def _two_lakes(rng: RandomState) -> dict[str, Any]:
    oldest = rng.randint(14, 36)
    F_over_M = rng.uniform(0.5, 0.8) if rng.rand() < 0.4 else rng.uniform(1.3, 2.2)
    return {
        "oldest_in_reserve": oldest,
        "oldest_in_lake": round(oldest / (1 + F_over_M)) + 1,
        "Z": round(_M(oldest) * (1 + F_over_M), 2),
        "N": 500 * rng.randint(10, 100),
    }


def _M(max_age: float) -> float:
    return float(empirical_M(max_age=max_age)["then_max_age"])


def _catch_at_limit(d: Any) -> Any:
    M = _M(d.oldest_in_reserve)
    return baranov_catch(d.N, M, M)


PROBLEMS = [
    Problem(
        _pond,
        {
            "Z": Number(
                _pond_Z,
                {
                    "That is the rate for the whole stay in the pond. Put it on a yearly basis.": (
                        lambda d: _pond_Z(d) * d.months / 12
                    ),
                    "That is per month. Time is measured in years.": lambda d: _pond_Z(d) / 12,
                },
                kind="rate",
            ),
            "A": Number(
                lambda d: rates(Z=_pond_Z(d), F=0).A,
                {
                    "A finite rate does not grow in proportion to time. Work from Z.": (
                        lambda d: (1 - d.left / d.stocked) * 12 / d.months
                    ),
                    "That share died over the whole stay, which was not one year.": (
                        lambda d: 1 - d.left / d.stocked
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _report,
        {
            "F": Number(
                lambda d: _reported(d).F,
                {
                    "That is F for a short season. Here natural deaths compete all year.": (
                        lambda d: _reported(d, "discrete").F
                    ),
                    "That is u, a finite rate. This asks for the instantaneous rate.": (
                        lambda d: d.percent_caught / 100
                    ),
                },
                kind="rate",
            ),
            "A_if_closed": Number(
                lambda d: _reported(d).cm,
                {
                    "Some of the fish that anglers no longer catch will now die naturally.": (
                        lambda d: _reported(d).v
                    )
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _season,
        {
            "season_catch": Function(
                lambda N, F, M, t: baranov_catch(N, F * t, M * t),
                lambda d: [
                    (d.N, d.F, d.M, 1.0),
                    (d.N, d.F, d.M, 0.25),
                    (d.N, d.F, 0.0, 2.0),
                    (d.N, 0.0, d.M, 0.5),
                    (d.N, d.F, d.M, 0.0),
                ],
                {
                    "That is a whole year's catch. Where does t belong?": (
                        lambda N, F, M, t: baranov_catch(N, F, M)
                    ),
                    "The stock shrinks, so the catch is not in proportion to the time.": (
                        lambda N, F, M, t: t * baranov_catch(N, F, M)
                    ),
                    "That ignores the fish that die naturally before they can be caught.": (
                        lambda N, F, M, t: baranov_catch(N, F * t, 0)
                    ),
                    "That counts every death. What fraction of them is due to fishing?": (
                        lambda N, F, M, t: N - survivors(N, F + M, t)
                    ),
                },
            )
        },
    ),
    Problem(
        _spearing,
        {
            "u": Number(
                _spearing_u,
                {
                    "Some of January's fish have died before the season opens.": (
                        lambda d: d.catch / d.N
                    ),
                    "Only part of the year's natural deaths come before the season.": (
                        lambda d: d.catch / survivors(d.N, d.M, 1)
                    ),
                },
                kind="proportion",
            ),
            "alive": Number(
                lambda d: fates(d.N, u=_spearing_u(d), M=d.M, fishing="before").survivors,
                {
                    "That takes the catch on the last day. It was taken earlier.": (
                        lambda d: survivors(d.N, d.M, 1) - d.catch
                    ),
                    "That takes the catch on the first day. It was taken later.": (
                        lambda d: survivors(d.N - d.catch, d.M, 1)
                    ),
                    "Natural deaths go on after the season.": (
                        lambda d: survivors(d.N, d.M, d.months / 12) - d.catch
                    ),
                },
                rtol=0.002,
            ),
        },
    ),
    Problem(
        _two_lakes,
        {
            "F": Number(
                lambda d: d.Z - _M(d.oldest_in_reserve),
                {
                    "In which water is the greatest age set by natural deaths alone?": (
                        lambda d: d.Z - _M(d.oldest_in_lake)
                    ),
                    "That is M. Now find F.": lambda d: _M(d.oldest_in_reserve),
                },
                kind="rate",
            ),
            "largest_catch": Number(
                _catch_at_limit,
                {
                    "F × N is too many: the stock shrinks during the year.": (
                        lambda d: d.N * _M(d.oldest_in_reserve)
                    ),
                    "That is the catch at the present F, not at the limit.": lambda d: (
                        baranov_catch(d.N, d.Z - _M(d.oldest_in_reserve), _M(d.oldest_in_reserve))
                    ),
                },
            ),
            "advice": Pick(
                lambda d: "cut" if 2 * _M(d.oldest_in_reserve) < d.Z else "keep",
                {
                    "cut": "Compare your F with M again.",
                    "keep": "Compare your F with M again, and check which age gave you M.",
                },
            ),
        },
    ),
]
