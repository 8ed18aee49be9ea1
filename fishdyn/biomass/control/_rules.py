"""Harvest rules: how much to take, given the biomass on the day."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from math import inf
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import NON_NEGATIVE, POSITIVE, PROPORTION, Floats, Rule, checked
from ..._errors import InputError

SPRING, FALL = 0.2, 0.8
_FIXED_DATES = (
    f"seasons is for a rule that you write yourself. The paper's rules fish at {SPRING} and "
    f"{FALL} of the year, so leave it out."
)
_DATE = Rule(
    "a fraction of the year, from 0 to below 1",
    lambda x: (x >= 0) & (x < 1),
    lambda _: " For day 73, write 73 / 365.",
)


class HarvestRule:
    """What every rule offers the simulation. Its settings may be arrays, one for each stock."""

    _seasons: tuple[float, ...]
    _stocks = 1
    _has_removals: ClassVar[bool] = False

    def _catch(self, B: Floats, t: float, season: int, removals: Floats) -> tuple[Floats, Any]:
        """The catch wanted from each stock, and whether it counts as a large removal."""
        raise NotImplementedError

    def _check(self, **rules: Rule) -> None:
        values = checked(**{name: (getattr(self, name), rule) for name, rule in rules.items()})
        for name, value in zip(rules, values, strict=True):
            object.__setattr__(self, name, value.item() if value.size == 1 else value)


@dataclass(frozen=True)
class Commercial(HarvestRule):
    """Take a fixed share of the stock each spring and each fall.

    C = F_spring B at 0.2 of the year, and C = F_fall B at 0.8. This is scenario 1 of Colvin,
    Pierce, Stewart and Grummer (2012, Table 1).

    Parameters
    ----------
    F_spring, F_fall : float
        The proportion taken of the biomass then present. The names are the paper's: these
        are not instantaneous rates.

    Examples
    --------
    >>> Commercial(0.22, 0.03)
    Commercial(F_spring=0.22, F_fall=0.03)
    """

    F_spring: float
    F_fall: float = 0.0

    _seasons = (SPRING, FALL)

    def __post_init__(self) -> None:
        self._check(F_spring=PROPORTION, F_fall=PROPORTION)

    def _catch(self, B: Floats, t: float, season: int, removals: Floats) -> tuple[Floats, Any]:
        return (self.F_spring, self.F_fall)[season] * B, False


@dataclass(frozen=True)
class Biomanipulation(HarvestRule):
    """Make a large removal whenever the stock is a nuisance, and fish it in the years between.

    At 0.2 of each year, if B >= B_nuisance, C = reduce_by B (scenario 2 of Colvin, Pierce,
    Stewart and Grummer 2012, Table 1) or C = B - reduce_to (scenario 3). Otherwise
    C = F_supplemental B, but only once there has been a removal, as in the paper's Table 5.

    Parameters
    ----------
    B_nuisance : float
        The biomass that sets off a removal.
    F_supplemental : float
        The proportion taken in the springs between removals.
    reduce_by : float, optional
        The proportion that a removal takes; 0.75 in the paper.
    reduce_to : float, optional
        Instead of `reduce_by`, the biomass that a removal leaves; 100 kg/ha in the paper.
    wait : float
        The years that must pass before the first removal.

    Examples
    --------
    >>> Biomanipulation(335.2, 0.245, reduce_by=0.75).wait
    3.0
    """

    B_nuisance: float
    F_supplemental: float = 0.0
    _: KW_ONLY
    reduce_by: float | None = None
    reduce_to: float | None = None
    wait: float = 3.0

    _seasons = (SPRING,)
    _has_removals = True

    def __post_init__(self) -> None:
        if (self.reduce_by is None) == (self.reduce_to is None):
            raise InputError(
                "Biomanipulation needs either reduce_by, the proportion removed (such as 0.75), "
                "or reduce_to, the biomass left (such as 100)."
            )
        size = {"reduce_by": PROPORTION} if self.reduce_to is None else {"reduce_to": NON_NEGATIVE}
        self._check(B_nuisance=POSITIVE, F_supplemental=PROPORTION, wait=NON_NEGATIVE, **size)
        if self.reduce_to is not None and np.any(self.reduce_to >= self.B_nuisance):
            raise InputError(
                f"reduce_to is {np.max(self.reduce_to):g} and B_nuisance is "
                f"{np.min(self.B_nuisance):g}, so a removal would take nothing. Make reduce_to "
                "the smaller."
            )

    def _catch(self, B: Floats, t: float, season: int, removals: Floats) -> tuple[Floats, Any]:
        nuisance = (self.B_nuisance <= B) & (t > self.wait)
        removal = B - self.reduce_to if self.reduce_by is None else self.reduce_by * B  # type: ignore[operator]
        return np.where(nuisance, removal, self.F_supplemental * B * (removals > 0)), nuisance


class _OwnRule(HarvestRule):
    """A plain function, asked about one stock at a time so that it may use ``if``."""

    def __init__(
        self, function: Callable[..., Any], seasons: ArrayLike | None, settings: Mapping[str, Any]
    ) -> None:
        (dates,) = checked(seasons=(SPRING if seasons is None else seasons, _DATE))
        self._seasons = tuple(np.unique(dates).tolist())
        if len(self._seasons) < dates.size:
            raise InputError(f"seasons lists a date twice: {dates.tolist()}. Give each once.")
        self._function, self._settings = function, settings
        self._name = getattr(function, "__name__", "The rule")
        try:
            signature = inspect.signature(function)
            self._timed = "t" in signature.parameters
            signature.bind(0.0, **({"t": 0.0} if self._timed else {}), **settings)
        except (TypeError, ValueError) as error:
            names = ", ".join(["B", *settings])
            raise InputError(
                f"{self._name} must be a function of ({names}), with t as well if it needs the "
                f"time: {error}."
            ) from None

    def _catch(self, B: Floats, t: float, season: int, removals: Floats) -> tuple[Floats, Any]:
        given = {**self._settings, **({"t": t} if self._timed else {})}
        columns = [
            x.tolist() if isinstance(x, np.ndarray) else [x] * B.size for x in given.values()
        ]
        catches = []
        for biomass, *values in zip(B.tolist(), *columns, strict=True):
            catch = self._function(biomass, **dict(zip(given, values, strict=True)))
            catches.append(self._checked(catch, biomass, t))
        return np.array(catches), False

    def _checked(self, catch: Any, B: float, t: float) -> float:
        if isinstance(catch, np.ndarray | np.generic) and catch.size == 1:
            catch = catch.item()
        if isinstance(catch, Real) and not isinstance(catch, bool) and 0 <= float(catch) < inf:
            return float(catch)
        remedy = "It must return the biomass to remove: one number, zero or more."
        if catch is None:
            remedy = "Every path through it needs a return line; return 0 for no fishing."
        elif isinstance(catch, Real) and catch < 0:
            remedy = "A catch cannot be negative: return max(0, ...) instead."
        shown = f"{catch:.4g}" if isinstance(catch, float) else reprlib.repr(catch)
        raise InputError(f"{self._name} returned {shown} for B = {B:.4g} at t = {t:g}. {remedy}")


def checked_rule(rule: Any, seasons: ArrayLike | None) -> HarvestRule:
    """Check the `rule` argument of `run`."""
    if callable(rule) and not isinstance(rule, type):
        return _OwnRule(rule, seasons, {})
    if not isinstance(rule, HarvestRule):
        given = f"the class {rule.__name__}" if isinstance(rule, type) else reprlib.repr(rule)
        raise InputError(
            "rule must be a rule with its settings, such as Commercial(0.22, 0.03), or the name "
            f"of your own function of the biomass B, but it is {given}."
        )
    if seasons is not None:
        raise InputError(_FIXED_DATES)
    if rule._stocks == 1 and any(isinstance(x, np.ndarray) for x in vars(rule).values()):
        raise InputError("Each setting of rule must be one number. To try many, use grid.")
    return rule


def rule_for_each(
    rule: Any, seasons: ArrayLike | None, settings: Mapping[str, Any], stocks: int
) -> HarvestRule:
    """Complete the `rule` of a grid, a class or a function, with the settings of many stocks."""
    if callable(rule) and not isinstance(rule, type):
        made: HarvestRule = _OwnRule(rule, seasons, settings)
    elif not (isinstance(rule, type) and issubclass(rule, HarvestRule)):
        raise InputError(
            "For a grid, rule must be Commercial or Biomanipulation with no brackets after it, "
            f"or your own function, but it is {reprlib.repr(rule)}."
        )
    elif seasons is not None:
        raise InputError(_FIXED_DATES)
    else:
        try:
            inspect.signature(rule).bind(**settings)
        except TypeError as error:
            raise InputError(f"The settings do not suit {rule.__name__}: {error}.") from None
        made = rule(**settings)
    object.__setattr__(made, "_stocks", stocks)
    return made
