"""Tagging and mark-recapture."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import RandomState

from ... import abundance, tagging
from .._answers import Function, Number, Pick, Problem


def _rewards(rng: RandomState) -> dict[str, Any]:
    tagged, reward_tagged = rng.randint(400, 900), rng.randint(80, 200)
    taken, caged = rng.uniform(0.15, 0.45), rng.randint(30, 61)
    return {
        "tagged": tagged,
        "returned": round(tagged * taken * rng.uniform(0.4, 0.8)),
        "reward_tagged": reward_tagged,
        "reward_returned": round(reward_tagged * taken),
        "caged": caged,
        "died": rng.randint(2, 7),
    }


def _rewards_fit(d: Any) -> tagging.ExploitationFit:
    rewards = d.reward_tagged, d.reward_returned
    return tagging.exploitation(d.tagged, d.returned, high_reward=rewards, cage=(d.caged, d.died))


def _double_tags(rng: RandomState) -> dict[str, Any]:
    return {"both_tags": rng.randint(40, 120), "one_tag": rng.randint(15, 50)}


def _loss(d: Any) -> Any:
    return tagging.tag_loss_rate(d.both_tags + d.one_tag, d.one_tag)


def _week(rng: RandomState) -> dict[str, Any]:
    N, marked, days = rng.randint(400, 1200), 0, []
    for caught in rng.randint(50, 100, size=5):
        recaptured = round(caught * marked / N * rng.uniform(0.8, 1.2))
        released = caught - rng.randint(3, 10)
        marked += released - recaptured
        days.append((caught, recaptured, released))
    return dict(zip(["caught", "recaptured", "released"], np.transpose(days), strict=True))


def _schnabel(caught: Any, recaptured: Any, released: Any) -> float:
    return abundance.schnabel(caught, recaptured, released=released).params["N"]


def _small_study(rng: RandomState) -> dict[str, Any]:
    return {"tagged": rng.randint(40, 120), "returned": rng.randint(5, 16)}


def _limits(d: Any, level: float = 0.95, method: str = "profile") -> Any:
    return tagging.exploitation(d.tagged, d.returned).confint(level, method).iloc[0].to_numpy()


def _symmetric_limits(d: Any) -> Any:
    fit = tagging.exploitation(d.tagged, d.returned)
    return fit.params["u"] + np.array([-1.96, 1.96]) * fit.se["u"]


def _pond(rng: RandomState) -> dict[str, Any]:
    return {
        "marked": 10 * rng.randint(20, 60),
        "marks_lost": rng.randint(1, 4) / 10,
        "unmarked_caught": rng.randint(150, 400),
        "recaptured": rng.randint(12, 35),
        "mean_weight": 10 * rng.randint(35, 180),
        "area": rng.randint(8, 40),
    }


def _pond_fit(d: Any, kept: float | None = None, extra: int | None = None) -> Any:
    marks = round(d.marked * (1 - d.marks_lost if kept is None else kept))
    caught = d.unmarked_caught + (d.recaptured if extra is None else extra)
    return abundance.chapman(marks, caught, d.recaptured)


def _pond_biomass(d: Any) -> Any:
    return abundance.biomass(_pond_fit(d), d.mean_weight / 1000, area=d.area).estimate


def _dispute(rng: RandomState) -> dict[str, Any]:
    tagged, loss, limit = (
        rng.randint(600, 1500),
        rng.randint(5, 21) / 100,
        rng.randint(25, 41) / 100,
    )
    break_even = rng.choice([0.33, 0.6, 0.89]) + rng.uniform(-0.06, 0.06)
    return {
        "tagged": tagged,
        "returned": round(tagged * (1 - loss) * limit * break_even),
        "tag_loss": loss,
        "u_limit": limit,
    }


def _break_even(d: Any) -> float:
    return tagging.exploitation(d.tagged, d.returned, tag_loss=d.tag_loss).params["u"] / d.u_limit


def _advice(d: Any) -> str:
    break_even = _break_even(d)
    return "leave" if break_even < 0.45 else "restrict" if break_even > 0.75 else "measure"


PROBLEMS = [
    Problem(
        _rewards,
        {
            "reporting": Number(
                lambda d: _rewards_fit(d).reporting,
                {
                    "Different numbers of the two tags went out. Compare shares, not counts.": (
                        lambda d: d.returned / d.reward_returned
                    ),
                    "That is above 1. Which kind of tag is always reported?": (
                        lambda d: 1 / _rewards_fit(d).reporting
                    ),
                },
                kind="proportion",
            ),
            "u": Number(
                lambda d: _rewards_fit(d).params["u"],
                {
                    "Fish that tagging killed were never available to anglers.": (
                        lambda d: d.reward_returned / d.reward_tagged
                    ),
                    "Anglers caught more standard tags than they sent in.": (
                        lambda d: d.returned / d.tagged / (1 - d.died / d.caged)
                    ),
                    "That is the raw share returned. It needs both corrections.": (
                        lambda d: d.returned / d.tagged
                    ),
                },
                kind="proportion",
            ),
        },
    ),
    Problem(
        _double_tags,
        {
            "loss": Number(
                _loss,
                {
                    "That is a share of fish. Each had two chances to lose a tag.": (
                        lambda d: d.one_tag / (d.one_tag + d.both_tags)
                    ),
                    "Nearly, but that overlooks the fish that lost both tags.": (
                        lambda d: d.one_tag / (d.one_tag + d.both_tags) / 2
                    ),
                },
                kind="proportion",
            ),
            "unnoticed": Number(
                lambda d: (d.both_tags + d.one_tag) * _loss(d) ** 2 / (1 - _loss(d) ** 2),
                {
                    "The fish returned are only those that kept a tag, not all those caught.": (
                        lambda d: (d.both_tags + d.one_tag) * _loss(d) ** 2
                    ),
                    "That is the chance for one fish. This asks for a number of fish.": (
                        lambda d: _loss(d) ** 2
                    ),
                },
            ),
        },
    ),
    Problem(
        _week,
        {
            "schnabel": Function(
                _schnabel,
                lambda d: [
                    (d.caught, d.recaptured, d.released),
                    (d.caught, d.recaptured, d.caught),
                    (d.caught[:2], d.recaptured[:2], d.released[:2]),
                ],
                {
                    "Fish that died in the net put no marks in the lake.": (
                        lambda n, m, back: _schnabel(n, m, n)
                    ),
                    "A day's own new marks were not yet at large when it was sampled.": (
                        lambda n, m, back: n @ np.cumsum(back - m) / m.sum()
                    ),
                    "A recaptured fish goes back with its old mark, so it adds no new one.": (
                        lambda n, m, back: n @ (np.cumsum(back) - back) / m.sum()
                    ),
                },
            )
        },
    ),
    Problem(
        _small_study,
        {
            "limits": Number(
                _limits,
                {
                    "The cut-off for the log-likelihood is half of 3.84.": (
                        lambda d: _limits(d, level=0.99442)
                    ),
                    "That is the estimate ± 1.96 SE. Read the limits from the likelihood.": (
                        _symmetric_limits
                    ),
                },
                kind="proportion",
            )
        },
    ),
    Problem(
        _pond,
        {
            "N": Number(
                lambda d: _pond_fit(d).params["N"],
                {
                    "How many fish still had a mark when the second sample was taken?": (
                        lambda d: _pond_fit(d, kept=1).params["N"]
                    ),
                    "The second sample is all the fish caught, marked or not.": (
                        lambda d: _pond_fit(d, extra=0).params["N"]
                    ),
                    "That is Petersen's estimate. This asks for Chapman's.": lambda d: (
                        d.marked * (1 - d.marks_lost) * (d.unmarked_caught / d.recaptured + 1)
                    ),
                },
            ),
            "biomass": Number(
                _pond_biomass,
                {
                    "That is the whole lake. This asks per hectare.": lambda d: (
                        _pond_biomass(d) * d.area
                    )
                },
            ),
        },
    ),
    Problem(
        _dispute,
        {
            "break_even": Number(
                _break_even,
                {"Allow for the tags that were lost.": lambda d: d.returned / d.tagged / d.u_limit},
                kind="proportion",
            ),
            "advice": Pick(
                _advice,
                {
                    "leave": "Work out u at the lowest plausible reporting rate. Is it safe?",
                    "restrict": "Work out u at the highest plausible reporting rate. Is it unsafe?",
                    "measure": "Would any reporting rate in the range change what you do?",
                },
            ),
        },
    ),
]

TURNS = {
    "reporting": (
        Number(
            lambda d: 55 / 0.6 / d.T,
            {
                "Anglers caught more tags than they sent in, so divide by the reporting rate.": (
                    lambda d: 55 * 0.6 / d.T
                ),
                "Divide by T, the tagged fish available, and not by all 753.": {"T": 753},
                "That is C, the tagged fish caught. Now divide by T.": {"T": 1},
                "That uses the old reporting rate of 0.83.": lambda d: 55 / 0.83 / d.T,
                "That leaves out the reporting rate.": lambda d: 55 / d.T,
            },
            kind="proportion",
        ),
        "55 / 0.6 / T",
    ),
    "petersen": (
        Number(
            lambda d: 2959 * 1702 / 89,
            {
                "That is 2007. Use the row for 2008.": lambda d: 3515 * 1387 / 136,
                "Multiply marked by caught, and divide by recaptured.": lambda d: 2959 * 89 / 1702,
            },
        ),
        "2959 * 1702 / 89",
    ),
    "biomass": (
        Number(
            lambda d: 35848 * 3.8 / 1464,
            {
                "That is the whole lake. Divide by its area.": lambda d: 35848 * 3.8,
                "That is fish per hectare. Multiply by their weight.": lambda d: 35848 / 1464,
            },
        ),
        "35848 * 3.8 / 1464",
    ),
}
