"""From regulations to what happens to a fish of each age when it meets the gear."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._checks import NON_NEGATIVE, PROPORTION, Floats, Rule, checked, number, one_of
from .._errors import InputError
from ._life_history import LifeHistory, by_age, check_life, survivorship

_BROADCAST = {
    "min_length": NON_NEGATIVE,
    "max_length": NON_NEGATIVE,
    "capture_length": NON_NEGATIVE,
    "large_length": NON_NEGATIVE,
    "release": PROPORTION,
    "discard_mortality": PROPORTION,
}
_OPTIONS = [*_BROADCAST, "protected", "vulnerability", "length_cv"]
_MAY_BE_NONE = {"max_length", "large_length", "protected"}


@dataclass(frozen=True)
class Fishery:
    """Schedules per fish alive, for u = 1. Age is the last axis and settings are the others."""

    life: LifeHistory
    settings: dict[str, Floats]
    length: Floats
    weight: Floats
    spawning_weight: Floats
    hooked: Floats
    large: Floats
    legal: Floats
    legal_weight: Floats
    kept: Floats
    kept_weight: Floats
    killed: Floats

    def survivorship(self, u: Any) -> Any:
        """l(a + 1) = l(a) S0 (1 - u V(a)), from l = 1 (Allen and Hightower 2010, eq. 2.15)."""
        survival = np.exp(-self.life.M) * (1 - np.asarray(u)[..., None] * self.killed)
        return survivorship(survival, self.life.plus_group)

    def incidence(self, u: Any, schedule: Floats) -> Any:
        """A schedule summed over the life of a recruit (eq. 2.16)."""
        return np.sum(self.survivorship(u) * schedule, axis=-1)

    def yield_per_recruit(self, u: Any) -> Any:
        """Eq. 2.18 for one recruit."""
        return u * self.incidence(u, self.kept_weight)

    def spr(self, u: Any) -> Any:
        """Spawning biomass per recruit, as a share of its unfished value."""
        return self.incidence(u, self.spawning_weight) / self.incidence(0.0, self.spawning_weight)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the totals should know."""
        if self.legal.any():
            return self.life._maturity_notes
        sizes = f"mean length runs from {self.length[0]:.4g} to {self.length[-1]:.4g}"
        return (f"No fish is both catchable and legal: {sizes}.", *self.life._maturity_notes)


def fishery_of(
    life: LifeHistory, options: Mapping[str, Any], **others: tuple[Any, Rule]
) -> Fishery:
    """Check the options of `botsford`, with `others` that broadcast against them."""
    check_life(life)
    for name in options:
        one_of("The name of an option", name, _OPTIONS)
    options = {name: x for name, x in options.items() if not (x is None and name in _MAY_BE_NONE)}
    arguments = others | {
        name: (x, _BROADCAST[name]) for name, x in options.items() if name in _BROADCAST
    }
    if "protected" in options:
        low, high = _pair(options["protected"])
        arguments |= {"protected[0]": (low, NON_NEGATIVE), "protected[1]": (high, NON_NEGATIVE)}
    settings = dict(zip(arguments, checked(**arguments), strict=True))
    _check_order(settings, "min_length", "max_length")
    _check_order(settings, "protected[0]", "protected[1]")
    vulnerability = by_age("vulnerability", options.get("vulnerability", 1.0), life.ages)
    sizes = _Sizes(life, number("length_cv", options.get("length_cv", 0.0), PROPORTION))

    def setting(name: str, default: float = 0.0) -> Floats:
        return np.asarray(settings.get(name, default))[..., None]

    smallest = setting("capture_length")
    low, high = np.maximum(setting("min_length"), smallest), setting("max_length", np.inf)
    windows = [(low, np.minimum(high, setting("protected[0]", np.inf)))]
    windows.append((np.maximum(low, setting("protected[1]", np.inf)), high))
    hooked = vulnerability * sizes.number_from(smallest)
    legal, legal_weight = (
        vulnerability * sum(np.maximum(amount(a) - amount(b), 0) for a, b in windows)
        for amount in (sizes.number_from, sizes.weight_from)
    )
    kept = np.minimum(legal * (1 - setting("release")), hooked)
    weight = sizes.weight_from(0.0)
    return Fishery(
        life=life,
        settings=settings,
        length=sizes.length,
        weight=weight,
        spawning_weight=(
            weight * life._mature
            if life.maturity_length is None
            else sizes.weight_from(life.maturity_length)
        ),
        hooked=hooked,
        large=vulnerability * sizes.number_from(np.maximum(setting("large_length"), smallest)),
        legal=legal,
        legal_weight=legal_weight,
        kept=kept,
        kept_weight=legal_weight * (1 - setting("release")),
        killed=np.minimum(kept + setting("discard_mortality") * (hooked - kept), 1),
    )


class _Sizes:
    """Length at each age: all at the mean, or lognormal around it with a given CV."""

    def __init__(self, life: LifeHistory, cv: float) -> None:
        self.length, self._weight = life.length(life.ages), life.weight(life.ages)
        self._b, self._sigma = life.b, np.sqrt(np.log1p(cv**2))

    def number_from(self, limit: Any) -> Floats:
        """The share of each age that is at least `limit` long."""
        return self._moment_from(limit, 0.0)

    def weight_from(self, limit: Any) -> Floats:
        """The weight of those fish, per fish of that age."""
        return self._weight * self._moment_from(limit, self._b)

    def _moment_from(self, limit: Any, power: float) -> Floats:
        """The mean of (L / mean length)^power, with zero for a fish under the limit."""
        knife_edge, sigma = 1.0 * (self.length >= limit), self._sigma
        if sigma == 0:
            return knife_edge
        with np.errstate(all="ignore"):  # a length of zero has no spread, and is replaced below
            z = (np.log(self.length) - np.log(limit)) / sigma + (power - 0.5) * sigma
        moment = np.exp(power * (power - 1) * sigma**2 / 2) * ndtr(z)
        return np.where(self.length > 0, moment, knife_edge)


def _pair(protected: Any) -> tuple[Any, Any]:
    try:
        low, high = protected
    except (TypeError, ValueError):
        raise InputError(
            f"protected must be two lengths, as in (300, 380), but it is {reprlib.repr(protected)}."
        ) from None
    return low, high


def _check_order(settings: Mapping[str, Floats], lower: str, upper: str) -> None:
    if lower in settings and upper in settings:
        low, high = np.broadcast_arrays(settings[lower], settings[upper])
        if (swapped := low > high).any():
            raise InputError(
                f"{lower} is {low[swapped][0]:g} but {upper} is only {high[swapped][0]:g}. "
                "Give the shorter length first."
            )
