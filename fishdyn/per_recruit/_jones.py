"""Beverton and Holt's yield per recruit: growth, fishing and natural deaths all at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.laguerre import laggauss
from numpy.typing import ArrayLike
from scipy.special import betainc, betaln

from .._checks import NON_NEGATIVE, POSITIVE, Floats, checked, computable
from .._display import Summary
from ..growth import age_at_length
from ..mortality import baranov_catch
from ._life_history import LifeHistory, Scenarios, check_life, warn_of_length_units

_NODES, _WEIGHTS = laggauss(16)
_TOTALS = ("yield_weight", "catch", "u", "entry_age", "entry_number")


@computable
def jones(
    life: LifeHistory, F: ArrayLike, *, min_length: ArrayLike = 0.0, recruits: ArrayLike = 1.0
) -> JonesYield:
    """Beverton-Holt yield when fishing goes on all year, in Jones's incomplete-beta form.

    Y = F Nr exp(Z (tr - t0)) (Winf / k) [B(Xr; Z/k, b + 1) - B(Xmax; Z/k, b + 1)], as
    implemented in rFAMS. Here Z = F + M, Nr fish reach the length limit at age tr,
    X = exp(-k (t - t0)) at tr and at `max_age`, and B is the incomplete beta function. It is the
    exact integral of F N(t) W(t) between those ages. With a plus group the integral has no end.

    Parameters
    ----------
    life : LifeHistory
        The stock. rFAMS counts recruits at age 0, so give ``min_age=0`` to match it.
    F : array_like
        Instantaneous fishing mortality of legal fish, per year. From a conditional rate cf it is
        -ln(1 - cf).
    min_length : array_like
        The length limit, in the unit of ``life.Linf``. Fish turn legal on the day they reach it.
    recruits : array_like
        The number reaching ``life.min_age`` each year.

    Returns
    -------
    JonesYield
        With `yield_weight`, `catch`, `u`, `entry_age`, `entry_number` and a `table`.

    Examples
    --------
    >>> crappie = LifeHistory(Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8)
    >>> result = jones(crappie, F=0.5, min_length=250, recruits=1000)
    >>> print(f"{result.yield_weight:.0f} kg, from age {result.entry_age:.2f}")
    258 kg, from age 2.55
    """
    check_life(life)
    F, limit, R = checked(
        F=(F, NON_NEGATIVE), min_length=(min_length, NON_NEGATIVE), recruits=(recruits, POSITIVE)
    )
    warn_of_length_units(life, min_length=limit)
    reached, tr = _entry_age(life, limit)

    Z = F + life.M
    Nr = reached * R * np.exp(-life.M * (tr - life.min_age))  # alive on turning legal
    years = np.inf if life.plus_group else np.maximum(life.max_age - tr, 0)
    catch = Nr * F / Z * -np.expm1(-Z * years)
    W = mean_weight(life, Z, tr, None if life.plus_group else years)  # by the beta function

    note = "No fish reaches a limit of {:g}, so the yield there is zero."
    return JonesYield(
        yield_weight=catch * W,
        catch=catch,
        u=baranov_catch(1.0, F, life.M),
        entry_age=tr,
        entry_number=Nr,
        life=life,
        notes=() if reached.all() else (note.format(limit[~reached].min()),),
        _settings={"F": F, "min_length": limit, "recruits": R},
    )


def mean_weight(life: LifeHistory, Z: Any, age: Any, years: Any) -> Floats:
    """The mean weight of fish that die at the rate Z in the `years` after `age` (None: ever)."""
    total = _weight_at_death(life, Z, age)
    if years is None:
        return total
    total = total - np.exp(-Z * years) * _weight_at_death(life, Z, age + years)
    mean = total / np.maximum(-np.expm1(-Z * years), 1e-15)
    # Over a very short time the subtraction loses digits, but the two ends pin the answer.
    return np.clip(mean, life.weight(age), life.weight(age + years))


def _weight_at_death(life: LifeHistory, Z: Any, age: Any) -> Floats:
    """The integral of Z exp(-Z s) W(age + s) over all s > 0, by Jones's beta function."""
    Z, age = np.broadcast_arrays(Z, age)
    start = np.maximum(age, life.t0)  # a fish weighs nothing before t0
    P, Q, log_X = Z / life.k, life.b + 1, -life.k * (start - life.t0)
    # Where X or X^P underflows, weight hardly bends before the fish die, and a short
    # Gauss-Laguerre sum is exact to rounding.
    far = np.maximum(P, 1) * log_X < -200
    result = np.empty(Z.shape)
    if far.any():
        result[far] = life.weight(start[far, None] + _NODES / Z[far, None]) @ _WEIGHTS
    P, log_X = P[~far], log_X[~far]
    beta = betainc(P, Q, np.exp(log_X)) * np.exp(betaln(P, Q) - P * log_X)
    result[~far] = life.a * life.Linf**life.b * (P * beta)
    return result * np.exp(-Z * (start - age))


def _entry_age(life: LifeHistory, limit: Floats) -> tuple[Any, Floats]:
    """Whether fish ever reach the limit, and the age at which they do (or `max_age`)."""
    reached = limit < (life.Linf if life.plus_group else life.length(life.max_age))
    age = age_at_length(np.where(reached, limit, 0), life.Linf, life.k, life.t0)
    age = np.maximum(np.where(limit > 0, age, 0), life.min_age)
    return reached, np.where(reached, age, life.max_age)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JonesYield(Scenarios):
    """What `jones` returns: yearly totals, each in the shape of the settings.

    Attributes
    ----------
    yield_weight, catch : numpy.ndarray
        The weight and the number of fish kept.
    u : numpy.ndarray
        The annual exploitation rate of legal fish, by Baranov's equation.
    entry_age, entry_number : numpy.ndarray
        The age at which fish turn legal, and how many recruits live to it. If none ever does,
        they are `max_age` and 0.
    notes : tuple of str
        Anything to know before using the totals.
    """

    u: Floats
    entry_age: Floats
    entry_number: Floats

    @property
    def table(self) -> pd.DataFrame:
        """The totals, with one row for each setting."""
        return self._totals(_TOTALS)

    def _summary(self) -> Summary:
        return self._shown("Beverton-Holt yield, in Jones's form", _TOTALS)
