"""Exploitation rates that mark targets and limits on the per-recruit curves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from .._checks import OPEN_PROPORTION, computable, number
from .._display import Displayed, Summary
from .._errors import held_warnings
from ._botsford import Fishery, fishery_of
from ._equilibrium import StockRecruit, check_recruitment, equilibrium, single
from ._life_history import LifeHistory


@computable
def reference_points(
    life: LifeHistory, *, spr: float = 0.3, recruitment: StockRecruit | None = None, **options: Any
) -> ReferencePoints:
    """The exploitation rates u_max, u_0.1 and the one that meets an SPR target.

    With y(u) the yield per recruit from `botsford`, u_max is the highest point of y, and u_0.1
    solves y'(u) = 0.1 y'(0). Slopes are against u, so u_0.1 is not the F_0.1 of a curve drawn
    against F. Many fisheries lack some of these points: under a high length limit, yield may
    still be rising at u = 1.

    Parameters
    ----------
    life : LifeHistory
        The stock.
    spr : float
        The target spawning potential ratio, as a proportion.
    recruitment : StockRecruit, optional
        Adds `u_MSY`, `MSY` and `u_collapse`, from `equilibrium`.
    **options
        Any of `botsford`'s but `recruits`, such as ``min_length=250``, each with one value.

    Returns
    -------
    ReferencePoints
        A point that does not exist is None, and `notes` says why.

    Examples
    --------
    >>> crappie = LifeHistory(Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8)
    >>> print(f"{reference_points(crappie, min_length=200).u_max:.2f}")
    0.65
    >>> print(reference_points(crappie, min_length=250).notes[0])
    There is no u_max: yield per recruit is highest at u = 1.
    """
    spr, fishery = number("spr", spr, OPEN_PROPORTION), single(fishery_of(life, options))
    y, some_kept = fishery.yield_per_recruit, fishery.kept_weight.any()

    def slope(u: Any) -> Any:  # a tiny imaginary step gives y'(u) with no rounding error
        return y(u + 1e-20j).imag / 1e-20

    def long_run(u: Any) -> Any:
        with held_warnings():  # any about the options has been given once
            result = equilibrium(life, u, recruitment=recruitment, **options)  # type: ignore[arg-type]
        return result.yield_weight.reshape(np.shape(u))

    u_max = _peak(y, 1.0)
    u_01 = _first_fall(slope, 0.1 * slope(0.0)) if some_kept else None
    u_spr = _first_fall(fishery.spr, spr)
    u_MSY = MSY = u_collapse = None
    if recruitment is not None:
        check_recruitment(recruitment)
        a, _ = recruitment._parameters(fishery.unfished_spawning)
        u_collapse = _first_fall(fishery.spr, 1 / (a * fishery.unfished_spawning))  # a phi = 1
        u_MSY = _peak(long_run, u_collapse or 1.0)
        MSY = None if u_MSY is None else float(long_run(u_MSY))

    notes = [] if some_kept else ["No fish is kept, so yield is zero and has no reference points."]
    if some_kept and u_max is None:
        notes.append("There is no u_max: yield per recruit is highest at u = 1.")
    if some_kept and u_01 is None:
        notes.append("There is no u_01: the slope never falls to a tenth of its start.")
    if u_spr is None:
        notes.append(f"There is no u_spr: even u = 1 leaves an SPR of {fishery.spr(1.0):.3g}.")
    if recruitment and some_kept and u_MSY is None:
        notes.append(f"There is no u_MSY: yield is highest, {long_run(1.0):.4g}, at u = 1.")
    if recruitment and u_collapse is None:
        notes.append("There is no u_collapse: enough fish spawn even at u = 1.")
    notes += fishery.notes
    return ReferencePoints(u_max, u_01, u_spr, spr, u_MSY, MSY, u_collapse, tuple(notes), fishery)


@dataclass(frozen=True, repr=False, eq=False)
class ReferencePoints(Displayed):
    """What `reference_points` returns. A point that does not exist is None, and `notes` says why.

    Attributes
    ----------
    u_max : float or None
        The rate that gives the most yield per recruit. Beyond it is growth overfishing.
    u_01 : float or None
        The rate at which the slope of yield per recruit is a tenth of its slope at u = 0.
    u_spr : float or None
        The rate that brings the spawning potential ratio down to the target `spr`.
    u_MSY, MSY : float or None
        With a stock-recruit curve, the rate that gives the most long-run yield, and that yield.
    u_collapse : float or None
        With a stock-recruit curve, the rate from which the stock dies out.
    """

    u_max: float | None
    u_01: float | None
    u_spr: float | None
    spr: float
    u_MSY: float | None
    MSY: float | None
    u_collapse: float | None
    notes: tuple[str, ...]
    _fishery: Fishery

    @property
    def table(self) -> pd.DataFrame:
        """The points that exist, with the yield per recruit and spawning potential at each."""
        names = ["u_max", "u_01", "u_spr", "u_MSY", "u_collapse"]
        rates = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        u = np.array(list(rates.values()), dtype=float)
        columns = {"yield_per_recruit": self._fishery.yield_per_recruit(u)}
        return pd.DataFrame({"u": u, **columns, "spr": self._fishery.spr(u)}, index=list(rates))

    def _summary(self) -> Summary:
        table, notes = self.table, self.notes
        if table.empty:
            table = pd.DataFrame({"u": "none"}, index=["u_max", "u_01", "u_spr"])
        if self.MSY is not None:
            notes = (f"MSY is {self.MSY:.4g}.", *notes)
        return Summary(f"Reference points, with an SPR target of {self.spr:g}", table, notes)


# Closer together near zero, where the curves of a long-lived fish turn.
_GRID = np.linspace(0, 1, 201) ** 2


def _first_fall(curve: Callable[[Any], Any], level: float) -> float | None:
    """The lowest u at which a curve has come down to a level."""
    (below,) = np.nonzero(curve(_GRID) <= level)
    if not below.size:
        return None
    if below[0] == 0:
        return 0.0
    return float(brentq(lambda u: curve(u) - level, *_GRID[below[0] - 1 : below[0] + 1]))


def _peak(curve: Callable[[Any], Any], top: float) -> float | None:
    """Where a curve is highest between 0 and `top`, unless that is at `top`."""
    grid = top * _GRID
    heights = curve(grid)
    best = int(np.argmax(heights))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    peak = minimize_scalar(
        lambda u: -curve(u), bounds=bounds, method="bounded", options={"xatol": 1e-12}
    )
    return float(peak.x) if -peak.fun > heights[-1] * (1 + 1e-12) else None
