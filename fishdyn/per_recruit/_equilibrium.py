"""Yield once recruitment has settled to the spawners that fishing leaves."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import POSITIVE, Floats, Rule, listed, number, one_of
from .._display import Summary
from .._errors import InputError
from ..recruitment import beverton_holt, ricker
from ._botsford import fishing_rate, share_caught
from ._fishery import Fishery, fishery_of
from ._life_history import LifeHistory, within_range
from ._scenarios import Scenarios, filled

# Each curve, and the b S at which it gives 1/x of the recruits per spawner of an empty lake.
_CURVES: dict[str, tuple[Any, Any]] = {
    "beverton_holt": (beverton_holt, lambda x: x - 1),
    "ricker": (ricker, np.log),
}
_COMPENSATION = Rule(
    "greater than 1",
    lambda x: x > 1,
    lambda h: (
        f" If {h:g} is a Beverton-Holt steepness, write {4 * h / (1 - h):.4g}."
        if 0.2 < h < 1
        else " At 1 or less the stock cannot replace itself even when unfished."
    ),
)
_CROWDING = Rule(
    POSITIVE.wanted,
    POSITIVE.holds,
    lambda value: " With no density dependence a stock has no equilibrium.",
)


@dataclass(frozen=True)
class StockRecruit:
    """How recruits R depend on spawning biomass S, for `equilibrium` and `reference_points`.

    Beverton-Holt is R = a S / (1 + b S) and Ricker is R = a S exp(-b S). Give `a` and `b`, or
    give `compensation` and, if you like, `unfished_recruits`.

    Parameters
    ----------
    curve : {"beverton_holt", "ricker"}
        The form, as in ``fd.recruitment``.
    a, b : float
        As fitted, with S in the life history's unit of weight and R counted at its `min_age`.
    compensation : float
        Recruits per spawner in a nearly empty lake, as a multiple of those in the unfished one.
        The stock dies out when the spawning potential ratio falls to 1 / `compensation`. From a
        steepness h it is 4 h / (1 - h) for Beverton-Holt, and (5 h)^1.25 for Ricker.
    unfished_recruits : float
        Recruits each year with no fishing. By default 1.

    Examples
    --------
    >>> print(StockRecruit("ricker", compensation=5).compensation)
    5.0
    """

    curve: str = "beverton_holt"
    _: KW_ONLY
    a: float | None = None
    b: float | None = None
    compensation: float | None = None
    unfished_recruits: float | None = None

    def __post_init__(self) -> None:
        one_of("curve", self.curve, _CURVES)
        rules = {"a": POSITIVE, "b": _CROWDING}
        rules |= {"compensation": _COMPENSATION, "unfished_recruits": POSITIVE}
        fields = vars(self)
        given = [name for name in rules if fields[name] is not None]
        if given not in (["a", "b"], ["compensation"], ["compensation", "unfished_recruits"]):
            raise InputError(
                "StockRecruit needs a and b, or else compensation (with unfished_recruits if "
                f"you like), but it was given {listed(given) or 'none of them'}."
            )
        fields.update({name: number(name, fields[name], rules[name]) for name in given})

    def _parameters(self, unfished: float) -> tuple[float, float]:
        """The curve's a and b, for a stock with this unfished spawning biomass per recruit."""
        if self.a is not None and self.b is not None:
            if self.a * unfished <= 1:
                raise InputError(
                    f"With a = {self.a:g}, an unfished recruit leaves only {self.a * unfished:.3g} "
                    "recruits, so the stock dies out with no fishing. Check that a is in recruits "
                    "per unit of spawning biomass, in the life history's unit of weight."
                )
            return self.a, self.b
        ratio, spawners = np.float64(self.compensation), (self.unfished_recruits or 1.0) * unfished
        return ratio / unfished, _CURVES[self.curve][1](ratio) / spawners


def settled_recruits(recruitment: StockRecruit, fishery: Fishery, u: Any) -> Floats:
    """The recruits whose own spawning gives the same number again: R = f(R phi)."""
    curve, crowding = _CURVES[recruitment.curve]
    a, b = recruitment._parameters(_unfished_spawning(fishery))
    per_recruit = fishery.incidence(u, fishery.spawning_weight)
    return curve(crowding(np.maximum(a * per_recruit, 1)) / b, a, b)


def collapse_spr(recruitment: StockRecruit, fishery: Fishery) -> float:
    """The spawning potential ratio at which a recruit can only just replace itself."""
    unfished = _unfished_spawning(fishery)
    return float(1 / (recruitment._parameters(unfished)[0] * unfished))


def _unfished_spawning(fishery: Fishery) -> float:
    return np.ravel(fishery.incidence(0.0, fishery.spawning_weight))[0]


def check_recruitment(recruitment: Any) -> None:
    """Check a `recruitment` argument."""
    if not isinstance(recruitment, StockRecruit):
        raise InputError(
            f"recruitment must be a StockRecruit, but it is a {type(recruitment).__name__}. Write "
            "fd.per_recruit.StockRecruit(compensation=5), or for a fitted curve "
            'StockRecruit("ricker", a=fit.params["a"], b=fit.params["b"]).'
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EquilibriumYield(Scenarios):
    """What `equilibrium` returns: yearly totals, each in the shape of the settings.

    Attributes
    ----------
    yield_weight, catch : numpy.ndarray
        The weight and the number of fish kept, in the long run.
    constant_recruitment_yield : numpy.ndarray
        What the yield would be if recruitment stayed at its unfished level.
    recruits, spawning_biomass : numpy.ndarray
        Where they settle. Both are zero for a stock that dies out.
    spr : numpy.ndarray
        The spawning potential ratio.
    notes : tuple of str
        Anything to know before using the totals.
    """

    constant_recruitment_yield: Floats
    recruits: Floats
    spawning_biomass: Floats
    spr: Floats

    @property
    def table(self) -> pd.DataFrame:
        """The totals, with one row for each setting."""
        return self._totals(_TOTALS)

    def _summary(self) -> Summary:
        return self._shown("Equilibrium yield", _TOTALS)


_TOTALS = (
    "yield_weight",
    "constant_recruitment_yield",
    "catch",
    "recruits",
    "spawning_biomass",
    "spr",
)


def equilibrium(
    life: LifeHistory,
    u: ArrayLike | None = None,
    *,
    recruitment: StockRecruit,
    F: ArrayLike | None = None,
    **options: Any,
) -> EquilibriumYield:
    """Long-run yield when fewer spawners mean fewer recruits.

    With spawning biomass per recruit phi from `botsford`, recruitment settles at
    R = (a phi - 1) / (b phi) on a Beverton-Holt curve, or R = ln(a phi) / (b phi) on a Ricker
    curve, and at zero once a phi is 1 or less. The yield is R times the yield per recruit. A
    stock on a steep Ricker curve may cycle around this level rather than settle on it.

    For a range of `u`, ``fd.plot`` shows growth and recruitment overfishing in one picture.

    Parameters
    ----------
    life, u, F
        As in `botsford`.
    recruitment : StockRecruit
        The stock-recruit curve.
    **options
        Any of `botsford`'s but `recruits`, such as ``min_length=250``. They broadcast with `u`.

    Returns
    -------
    EquilibriumYield
        With `yield_weight`, `recruits`, `spawning_biomass`, `spr` and a `table`.

    Examples
    --------
    >>> crappie = LifeHistory(
    ...     Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8, maturity_age=3
    ... )
    >>> curve = StockRecruit(compensation=5, unfished_recruits=1000)
    >>> print(equilibrium(crappie, [0, 0.9], recruitment=curve, min_length=200).recruits.round())
    [1000.    0.]
    """
    check_recruitment(recruitment)
    with within_range():
        fishery = fishery_of(life, options, **fishing_rate(u, F))
        settings, caught = fishery.settings, share_caught(fishery)
        recruits = settled_recruits(recruitment, fishery, caught)
        per_recruit = fishery.yield_per_recruit(caught)
        notes = fishery.notes
        if not np.all(recruits):
            notes += ("Where recruits are 0, fishing leaves too few spawners: the stock dies out.",)
        return EquilibriumYield(
            life=life,
            yield_weight=filled(recruits * per_recruit, settings),
            constant_recruitment_yield=filled(
                settled_recruits(recruitment, fishery, 0.0) * per_recruit, settings
            ),
            catch=filled(recruits * caught * fishery.incidence(caught, fishery.kept), settings),
            recruits=filled(recruits, settings),
            spawning_biomass=filled(
                recruits * fishery.incidence(caught, fishery.spawning_weight), settings
            ),
            spr=filled(fishery.spr(caught), settings),
            notes=notes,
            _settings=settings,
        )
