"""State-space models."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import RandomState
from scipy.special import ndtr

from ...biomass import Schaefer
from ...biomass._models import logistic_step
from ...estimation import normal_nll
from ...state_space._laplace import Expansion, Mode, find_mode
from .._answers import Function, Number, Pick, Problem


def _stock(rng: RandomState) -> dict[str, Any]:
    K = 100 * rng.randint(20, 90)
    return {
        "r": round(rng.uniform(1.0, 1.8), 2),
        "K": K,
        "F": round(rng.uniform(0.3, 0.6), 2),
        "B": round(K * rng.uniform(0.08, 0.2)),
    }


def _step(B: float, r: float, K: float, F: float) -> Any:
    return logistic_step(B, r, K, F, 1.0)


def _euler(B: Any, r: float, K: float, F: float, steps: int = 1) -> Any:
    for _ in range(steps):
        B = B + (Schaefer(r, K).production(B) - F * B) / steps
    return B


def _shock(rng: RandomState) -> dict[str, Any]:
    return {
        "r": round(rng.uniform(0.3, 0.6), 2),
        "K": 100 * rng.randint(20, 90),
        "drop": round(rng.uniform(0.3, 0.5), 2),
    }


def _two_years_on(d: Any, share: float, years: float = 2) -> Any:
    return logistic_step(share * d.K / 2, d.r, d.K, d.r / 2, years)


def _path(rng: RandomState) -> dict[str, Any]:
    predicted = np.round(rng.uniform(1000, 6000) * rng.lognormal(0, 0.2, 6))
    biomass = np.round(predicted * rng.lognormal(0, 0.25, 6))
    return {
        "predicted": predicted,
        "biomass": biomass,
        "survey": np.round(biomass * rng.lognormal(0, 0.35, 6)),
        "sigma_process": round(rng.uniform(0.1, 0.16), 2),
        "sigma_survey": round(rng.uniform(0.25, 0.4), 2),
    }


def _joint(biomass: Any, predicted: Any, survey: Any, process: float, observation: float) -> Any:
    return np.sum(
        normal_nll(np.log(biomass / predicted), process)
        + normal_nll(np.log(survey / biomass), observation)
    )


def _joint_cases(d: Any) -> list[tuple[Any, ...]]:
    sds = d.sigma_process, d.sigma_survey
    return [
        (d.biomass, d.predicted, d.survey, *sds),
        (d.survey[:1], d.predicted[:1], d.survey[:1], *sds),
        (d.predicted, d.predicted, d.predicted, 1.0, 1.0),
    ]


def _one_year(rng: RandomState) -> dict[str, Any]:
    forecast = 10 * rng.randint(200, 900)
    return {
        "forecast": forecast,
        "survey": round(forecast * rng.uniform(0.45, 0.62)),
        "sigma_process": round(rng.uniform(0.12, 0.22), 2),
        "sigma_survey": round(rng.uniform(0.28, 0.45), 2),
    }


def _mode(d: Any) -> Mode:
    """The likeliest ln(biomass), between one forecast and one survey."""
    centres, sds = np.log([d.forecast, d.survey]), np.array([d.sigma_process, d.sigma_survey])

    def joint(parameters: Any, x: Any) -> Expansion:
        value = _joint(np.exp(x), d.forecast, d.survey, *sds)
        slope = ((x - centres) / sds**2).sum(keepdims=True)
        return Expansion(value, slope, np.full((1, 1, 1), np.sum(sds**-2)), np.empty((0, 1, 1)))

    return find_mode(joint, np.empty(0), centres[:1, None])


def _closure(rng: RandomState) -> dict[str, Any]:
    data = _one_year(rng)
    mode = _mode(SimpleNamespace(**data))
    # The limit is kept clear of the rule's threshold, so that rounding cannot change the decision.
    z = rng.uniform(-1.6, -1.0) if rng.rand() < 0.5 else rng.uniform(-0.65, -0.1)
    log_limit = mode.states.item() + z * np.sqrt(mode.state_cov().item())
    return data | {"limit": round(np.exp(log_limit))}


def _risk(d: Any) -> float:
    mode = _mode(d)
    return float(ndtr((np.log(d.limit) - mode.states.item()) / np.sqrt(mode.state_cov().item())))


PROBLEMS = [
    Problem(
        _shock,
        {
            "after_bad_survey": Number(
                lambda d: _two_years_on(d, 1),
                {
                    "Did the survey's mistake remove any fish from the water?": (
                        lambda d: _two_years_on(d, 1 - d.drop)
                    ),
                    "That is the unfished level. This stock is fished at F_MSY.": lambda d: d.K,
                },
            ),
            "after_die_off": Number(
                lambda d: _two_years_on(d, 1 - d.drop),
                {
                    "That is one year on. Take another step.": (
                        lambda d: _two_years_on(d, 1 - d.drop, 1)
                    ),
                    "A stock remembers a real loss: start from what was left.": lambda d: d.K / 2,
                },
            ),
        },
    ),
    Problem(
        _stock,
        {
            "euler": Function(
                _euler,
                lambda d: [
                    (d.B, d.r, d.K, d.F, 1),
                    (d.B, d.r, d.K, d.F, 12),
                    (d.K, d.r, d.K, 0.0, 4),
                    (d.K / 2, d.r, d.K, d.r, 3),
                ],
                {
                    "That is one long step. Work out the rate afresh for each short one.": (
                        lambda B, r, K, F, steps: _euler(B, r, K, F)
                    ),
                    "Fishing is missing from the rate of change.": (
                        lambda B, r, K, F, steps: _euler(B, r, K, 0, steps)
                    ),
                },
            ),
            "shortfall": Number(
                lambda d: _step(d.B, d.r, d.K, d.F) - _euler(d.B, d.r, d.K, d.F), atol=0.5
            ),
        },
    ),
    Problem(
        _path,
        {
            "joint": Function(
                _joint,
                _joint_cases,
                {
                    "The two SDs are swapped: which error belongs to the stock?": (
                        lambda B, predicted, survey, process, observation: _joint(
                            B, predicted, survey, observation, process
                        )
                    ),
                    "The survey measures the biomass, not the prediction.": (
                        lambda B, predicted, survey, process, observation: _joint(
                            B, predicted, survey * B / predicted, process, observation
                        )
                    ),
                },
            )
        },
    ),
    Problem(
        _one_year,
        {
            "likeliest": Number(
                lambda d: np.exp(_mode(d).states.item()),
                {
                    "That is the log of the biomass. Turn it into tonnes.": (
                        lambda d: _mode(d).states.item()
                    ),
                    "The forecast and the survey are not equally precise.": (
                        lambda d: np.sqrt(d.forecast * d.survey)
                    ),
                },
            ),
            "nll": Number(
                lambda d: _mode(d).nll,
                {
                    "That uses only the height of the peak. Allow for its width.": (
                        lambda d: _mode(d).expansion.value
                    ),
                    "That is the likelihood. Take minus its log.": lambda d: np.exp(-_mode(d).nll),
                },
                atol=0.005,
            ),
        },
    ),
    Problem(
        _closure,
        {
            "risk": Number(
                _risk,
                {
                    "That trusts the survey alone. Combine it with the forecast.": (
                        lambda d: ndtr(np.log(d.limit / d.survey) / d.sigma_survey)
                    )
                },
                kind="proportion",
                atol=0.002,
            ),
            "decision": Pick(
                lambda d: "close" if _risk(d) > 0.2 else "stay open",
                {
                    "close": "The rule is about the risk, not about where the survey fell.",
                    "stay open": "The rule is about the risk, not about the best estimate.",
                },
            ),
        },
    ),
]
