"""The production functions, and the biomass that each gives after a spell of steady fishing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox, exprel, inv_boxcox

from .._checks import (
    FINITE,
    POSITIVE_AMOUNT,
    Floats,
    Rule,
    computable,
    non_negative,
    number,
    warn_if_daily,
)
from .._errors import InputError

_POSITIVE = replace(POSITIVE_AMOUNT, wanted="greater than zero, and of an ordinary size")
_SHAPE = Rule(
    "above 0 and at most 25",
    lambda p: (p > 0) & (p <= 25),
    lambda p: " Check that r, K and p are in that order." if p > 0 else "",
)


def _of_biomass(equation: Callable[[Any, Any], Floats]) -> Callable[[Any, ArrayLike], Floats]:
    """Check B for a production equation. No fish produce nothing, even where ln(K/0) fails."""

    @computable
    @wraps(equation)
    def production(self: Any, B: ArrayLike) -> Floats:
        (B,) = non_negative(B=B)
        return equation(self, np.where(B > 0, B, 1.0)) * (B > 0) + 0.0  # never a negative zero

    production.equation = equation  # type: ignore[attr-defined]
    return production


@dataclass(frozen=True)
class Model:
    """What the four production models share. Use one of them, not this class."""

    r: float

    _title: ClassVar[str]

    def __post_init__(self) -> None:
        rules = {"r": _POSITIVE if isinstance(self, Limited) else FINITE, "p": _SHAPE}
        for name in self._names():
            value = number(name, getattr(self, name), rules.get(name, _POSITIVE))
            object.__setattr__(self, name, value)
        if isinstance(self, Limited):
            warn_if_daily("r", self.r)

    def production(self, B: ArrayLike) -> Floats:
        """Surplus production: how fast an unfished stock of biomass `B` grows, per year."""
        raise NotImplementedError

    @classmethod
    def _names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def _unchecked(cls, **parameters: Any) -> Self:
        """A model whose parameters may be arrays, to follow many stocks at once."""
        model = object.__new__(cls)
        vars(model).update(parameters)
        return model

    def _production(self, B: Any) -> Floats:
        """The same equation with no checks."""
        return self.production.equation(self, B)  # type: ignore[attr-defined]

    def _under_rate(self, B: Any, F: Any, t: Any) -> Floats:
        """Solve dB/dt = production - F B over `t` years."""
        raise NotImplementedError

    def _under_catch(self, B: Any, F: Any, C: Any, t: Any) -> Floats:
        """Solve dB/dt = production - F B - C. Zero, less or NaN means fished out."""
        raise NotImplementedError


@dataclass(frozen=True)
class Exponential(Model):
    """Growth with no limit: production is r B.

    It suits a stock far below its carrying capacity, or a series too short to show one
    (Colvin, Pierce and Stewart 2012, Table 1).

    Parameters
    ----------
    r : float
        The rate of increase, per year. It is negative for a stock that shrinks unfished.

    Examples
    --------
    >>> print(Exponential(r=0.3).production(100))
    30.0
    """

    _title: ClassVar[str] = "Exponential"

    @_of_biomass
    def production(self, B: Floats) -> Floats:
        """Surplus production: how fast an unfished stock of biomass `B` grows, per year."""
        return self.r * B

    def _under_rate(self, B: Any, F: Any, t: Any) -> Floats:
        return B * np.exp((self.r - F) * t)

    def _under_catch(self, B: Any, F: Any, C: Any, t: Any) -> Floats:
        return self._under_rate(B, F, t) - C * t * exprel((self.r - F) * t)


@dataclass(frozen=True)
class Limited(Model):
    """A model with a carrying capacity: the Pella-Tomlinson family, of shape `_shape`."""

    K: float

    _shape: ClassVar[float]

    @np.errstate(over="ignore")  # an endless depletion is an empty stock
    def _under_rate(self, B: Any, F: Any, t: Any) -> Floats:
        p = self._shape
        return self.K / inv_boxcox(depletion_step(boxcox(self.K / B, p), self.r, p, F, t), p)

    def _under_catch(self, B: Any, F: Any, C: Any, t: Any) -> Floats:
        # Only Schaefer has a closed form, so the others take fourth-order Runge-Kutta steps.
        production, fished = self._production, np.any(F)

        def slope(B: Floats) -> Floats:
            return production(B) - (F * B + C if fished else C)

        steps = max(1, int(np.ceil(np.max(t) * self._steps_per_year(B, F) - 1e-6)))
        h = t / steps
        for _ in range(steps):
            k1 = slope(B)
            k2 = slope(B + h / 2 * k1)
            k3 = slope(B + h / 2 * k2)
            k4 = slope(B + h * k3)
            B = B + h / 6 * (k1 + 2 * (k2 + k3) + k4)
        return B

    def _steps_per_year(self, B: Any, F: Any) -> float:
        if np.ndim(self.r):  # a fit's trial stocks: a fixed step keeps the likelihood smooth
            return 8 + 8 * np.max(F)
        top = max(np.max(B), self.K)
        fastest = self.r + np.max(F) - (1 + self._shape) * self._production(top) / top
        if not fastest < 1000:
            raise InputError(
                f"{self} changes too fast to follow from a biomass of {top:g}. Check that the "
                "rates are per year, and that biomass and K are in the same units."
            )
        return 16 + 48 * fastest


@dataclass(frozen=True)
class Schaefer(Limited):
    """Logistic growth: production is r B (1 - B/K), greatest at half of K.

    See Colvin, Pierce and Stewart (2012), Table 1.

    Parameters
    ----------
    r : float
        The intrinsic rate of increase, per year.
    K : float
        The carrying capacity, in the units of biomass.

    Examples
    --------
    >>> print(Schaefer(r=0.3, K=300).production(150))
    22.5
    """

    _title: ClassVar[str] = "Schaefer"
    _shape: ClassVar[float] = 1.0

    @_of_biomass
    def production(self, B: Floats) -> Floats:
        """Surplus production: how fast an unfished stock of biomass `B` grows, per year.

        Examples
        --------
        >>> print(Schaefer(r=0.3, K=300).production([0, 150, 300]))
        [ 0.  22.5  0. ]
        """
        return self.r * B * (1 - B / self.K)

    def _under_rate(self, B: Any, F: Any, t: Any) -> Floats:
        return logistic_step(B, self.r, self.K, F, t)

    def _under_catch(self, B: Any, F: Any, C: Any, t: Any) -> Floats:
        # A Riccati equation. A catch that can be sustained (spare > 0) gives hyperbolic
        # functions; a larger one gives circular ones, and empties the stock before angle = pi.
        half, crowding = (self.r - F) / 2, self.r / self.K
        spare = half * half - crowding * C
        speed = np.sqrt(np.abs(spare)) + 1e-150
        angle = np.minimum(speed * t, np.pi)
        even = np.where(spare > 0, 1.0, np.cos(angle))
        odd = np.where(spare > 0, np.tanh(speed * t), np.sin(angle)) / speed
        left = np.maximum(B * even + odd * (half * B - C), 0.0)
        return left / (even + odd * (crowding * B - half))


@dataclass(frozen=True)
class Fox(Limited):
    """Gompertz growth: production is r B ln(K/B), greatest at K/e, or 37% of K.

    This is the form that gives Table 3 of Colvin, Pierce and Stewart (2012).

    Parameters
    ----------
    r : float
        The rate at which a stock near K returns to it, per year. It also equals F_MSY.
    K : float
        The carrying capacity, in the units of biomass.

    Examples
    --------
    >>> print(Fox(r=0.3, K=300).production(110.36).round(2))
    33.11
    """

    _title: ClassVar[str] = "Fox"
    _shape: ClassVar[float] = 0.0

    @_of_biomass
    def production(self, B: Floats) -> Floats:
        """Surplus production: how fast an unfished stock of biomass `B` grows, per year."""
        return self.r * B * np.log(self.K / B)


@dataclass(frozen=True)
class PellaTomlinson(Limited):
    """A production curve of any skew: (r/p) B (1 - (B/K)^p).

    It is `Schaefer` at p = 1 and tends to `Fox` as p tends to 0. This is the form that gives
    Table 3 of Colvin, Pierce and Stewart (2012).

    Parameters
    ----------
    r : float
        The rate at which a stock near K returns to it, per year. A very small stock grows
        at r/p.
    K : float
        The carrying capacity, in the units of biomass.
    p : float
        The shape, above zero and at most 25. Production is greatest at K / (1 + p)^(1/p).

    Examples
    --------
    >>> print(PellaTomlinson(r=0.3, K=300, p=1.3).production(158.08).round(2))
    20.62
    """

    p: float

    _title: ClassVar[str] = "Pella-Tomlinson"

    @_of_biomass
    def production(self, B: Floats) -> Floats:
        """Surplus production: how fast an unfished stock of biomass `B` grows, per year."""
        return self.r / self.p * B * (1 - (B / self.K) ** self.p)

    def _production(self, B: Any) -> Floats:
        # A search takes tiny differences, so it needs the form that keeps its digits near p = 0.
        return -self.r / self.p * B * np.expm1(self.p * np.log(B / self.K))

    @property
    def _shape(self) -> float:  # type: ignore[override]
        return self.p


def logistic_step(B: Any, r: Any, K: Any, F: Any, t: Any) -> Floats:
    """The Schaefer model's exact biomass after `t` years at a steady rate `F`. No checks.

    This is eq. B.6 of Sibert (2016), with +r as the last term of its denominator, arranged so
    that it stays finite at F = r.
    """
    decline = np.minimum(np.maximum((F - r) * t, -600.0), 600.0)  # so that exp cannot overflow
    return B / (np.exp(decline) + r * t / K * B * exprel(decline))


def depletion_step(w: Any, r: Any, p: Any, F: Any, t: Any) -> Floats:
    """The exact change over `t` years in w = ((K/B)^p - 1)/p, which is ln(K/B) when p = 0.

    Measured this way the Pella-Tomlinson family is linear: dw/dt = F - (r - p F) w.
    """
    decline = np.minimum(np.maximum((p * F - r) * t, -600.0), 600.0)
    return w * np.exp(decline) + F * t * exprel(decline)


def checked_model(model: Any) -> Model:
    """Check an argument that must be a model with its parameters."""
    if not isinstance(model, Model):
        given = f"the class {model.__name__}" if isinstance(model, type) else repr(model)
        raise InputError(
            f"model must be a model with its parameters, but it is {given}. Write, for "
            "example, fd.biomass.Schaefer(r=0.3, K=300)."
        )
    return model
