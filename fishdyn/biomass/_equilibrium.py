"""What a stock settles to under the same fishing every year, and the reference points."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import boxcox, inv_boxcox

from .._checks import PROPORTION, Floats, Rule, non_negative, number, one_of
from .._display import Displayed, Summary
from .._errors import InputError
from ._harvest import QUADRATURE_POINTS, QUADRATURE_WEIGHTS
from ._models import Limited, Model, checked_model, depletion_step

Seasons: TypeAlias = Mapping[Any, float] | None
Measure: TypeAlias = Literal["fraction", "instantaneous"]

MEANINGS = {
    "MSY": "maximum sustainable yield (per year)",
    "B_MSY": "mean biomass at MSY",
    "F_MSY": "fishing that gives MSY (per year)",
    "F_01": "fishing at which yield rises a tenth as fast as at first (per year)",
}


def equilibrium(
    model: Model, F: ArrayLike, seasons: Seasons = None, *, measure: Measure = "fraction"
) -> Equilibrium:
    """The yield and mean biomass that a stock settles to under the same `F` every year.

    Under continuous fishing production equals F B. Under pulses the stock settles into a
    yearly cycle (Colvin, Pierce and Stewart 2012, Figure 2), which is solved for directly.

    Parameters
    ----------
    model : Schaefer, Fox or PellaTomlinson
        The production model, with its parameters.
    F : array_like
        Fishing per year.
    seasons : dict, optional
        From the time of year of each pulse (0 to 1) to its share of `F`. The key
        ``"continuous"`` takes a share that is fished all year. By default, all of it is.
    measure : {"fraction", "instantaneous"}
        What a pulse removes: the fraction share × F, as in the paper, or 1 - exp(-share × F),
        which makes `F` the same kind of rate as in continuous fishing.

    Examples
    --------
    >>> from fishdyn.biomass import Schaefer
    >>> print(equilibrium(Schaefer(r=0.3, K=300), F=[0.1, 0.15, 0.4]).catch.round(2))
    [20.  22.5  0. ]
    """
    model, year, (F,) = _limited(model), _Year.of(seasons, measure), non_negative(F=F)
    r, K, p = model.r, model.K, model._shape  # p is 1 for Schaefer and 0 for Fox
    if year.times:
        catch, B = year.cycle(model, F)
    else:
        # Production equals F B at B = K (1 - p F/r)^(1/p). For Fox that is K exp(-F/r).
        B = K * np.fmax(inv_boxcox(-F / r, p), 0.0)
        catch = F * B
    return Equilibrium(model, F, catch, B, year)


def reference_points(
    model: Model, seasons: Seasons = None, *, measure: Measure = "fraction"
) -> ReferencePoints:
    """MSY, B_MSY, F_MSY and F_0.1, for continuous or pulsed harvest.

    They are read from the curve of `equilibrium`, whose arguments these are. See Colvin,
    Pierce and Stewart (2012), Table 3, which has all but the pulsed F_0.1. For a fitted
    stock, `BiomassFit.reference_points` adds confidence limits.

    Examples
    --------
    >>> from fishdyn.biomass import Schaefer
    >>> points = reference_points(Schaefer(r=0.3, K=300), seasons={0.2: 0.86, 0.8: 0.14})
    >>> print(f"{points.MSY:.2f} {points.F_MSY:.4f}")
    22.47 0.1417
    """
    model, year = _limited(model), _Year.of(seasons, measure)
    r, K, p = model.r, model.K, model._shape  # p is 1 for Schaefer and 0 for Fox
    if year.times:  # pulses have no formula, so search along the yield curve
        F_MSY = year.peak(model)
        MSY, B_MSY = year.cycle(model, F_MSY)
        F_01 = year.tenth(model, F_MSY)
    else:  # the top of the production curve
        F_MSY = r / (1 + p)
        B_MSY = K / inv_boxcox(1.0, p)  # K / (1 + p)^(1/p): K/2 for Schaefer, K/e for Fox
        MSY = F_MSY * B_MSY
        F_01 = r * _tenth_per_unit_r(p)
    return ReferencePoints(model, _plain(MSY), _plain(B_MSY), _plain(F_MSY), _plain(F_01), year)


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Displayed):
    """The long-run result of each level of fishing, from `equilibrium`.

    Attributes
    ----------
    model
        The production model.
    F, catch, biomass : numpy.ndarray
        The fishing asked for, the yield per year that it gives, and the mean biomass over
        the year. Both are zero where the stock dies out.
    """

    model: Model
    F: Floats
    catch: Floats
    biomass: Floats
    _year: _Year

    @cached_property
    def table(self) -> pd.DataFrame:
        """The ``catch`` and ``biomass``, by F."""
        columns = {"catch": self.catch.ravel(), "biomass": self.biomass.ravel()}
        return pd.DataFrame(columns, index=pd.Index(self.F.ravel(), name="F"))

    def _summary(self) -> Summary:
        title = f"Equilibrium: {self.model._title}, {self._year.name} harvest"
        return Summary(title, self.table, most=12)


@dataclass(frozen=True, repr=False, eq=False)
class ReferencePoints(Displayed):
    """The landmarks of a yield curve, from `reference_points`.

    Attributes
    ----------
    model
        The production model.
    MSY : float
        The largest catch that can be taken every year.
    B_MSY : float
        The biomass that gives it, as a mean over the year.
    F_MSY, F_01 : float
        The fishing per year that gives it, and that at which the yield curve is a tenth as
        steep as at its origin.
    """

    model: Model
    MSY: float
    B_MSY: float
    F_MSY: float
    F_01: float
    _year: _Year

    def _summary(self) -> Summary:
        table = pd.DataFrame({"value": {name: getattr(self, name) for name in MEANINGS}})
        title = f"Reference points: {self.model._title}, {self._year.name} harvest"
        return Summary(title, table.assign(meaning=list(MEANINGS.values())))


@dataclass(frozen=True)
class _Year:
    """How a year's F is shared between pulses and continuous fishing."""

    times: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()
    continuous: float = 1.0
    measure: Any = "fraction"

    @classmethod
    def of(cls, seasons: Any, measure: str) -> _Year:
        one_of("measure", measure, ["fraction", "instantaneous"])
        if seasons is None:
            return cls()
        if not isinstance(seasons, Mapping | pd.Series):
            raise InputError(
                "seasons must give each time of year its share of F, as in {0.2: 0.86, 0.8: "
                f"0.14}}, but it is {reprlib.repr(seasons)}."
            )
        in_year = Rule("a time of year from 0 to 1", PROPORTION.holds)
        continuous, pulses = 0.0, []
        for time, share in seasons.items():
            share = number("Each share in seasons", share, PROPORTION)
            if time == "continuous":
                continuous += share
            elif share:
                pulses.append((number("Each time in seasons", time, in_year), share))
        times, shares = zip(*sorted(pulses), strict=True) if pulses else ((), ())
        if abs((total := continuous + sum(shares)) - 1) > 1e-6:
            raise InputError(
                f"The shares in seasons must add up to 1, but they add up to {total:g}. Give a "
                'share that is fished all year round the key "continuous".'
            )
        return cls(times, shares, continuous, measure)

    @property
    def name(self) -> str:
        return "continuous" if not self.times else "mixed" if self.continuous else "pulsed"

    @property
    def most_F(self) -> float:
        """The F at which a pulse takes every fish."""
        return 1 / max(self.shares) if self.shares and self.measure == "fraction" else np.inf

    @np.errstate(all="ignore")
    def cycle(self, model: Limited, F: Any) -> tuple[Floats, Floats]:
        """The yearly catch and the mean biomass in the cycle that pulses settle into.

        Growth and pulses both change w = ((K/B)^p - 1)/p linearly. So a year turns w into
        a w + b, and the cycle starts from w = b / (1 - a). If a >= 1 the stock dies out.
        """
        r, p, steady = model.r, model._shape, self.continuous * np.asarray(F)
        gaps = np.diff(self.times, append=self.times[0] + 1)
        rates = [share * F for share in self.shares]
        if self.measure == "fraction":
            rates = [-np.log1p(-np.minimum(fraction, 1.0)) for fraction in rates]

        def pulse(w: Any, rate: Any) -> Floats:
            return w * np.exp(p * rate) + boxcox(np.exp(rate), p)

        b: Any = 0.0
        for rate, gap in zip(rates, gaps, strict=True):
            b = depletion_step(pulse(b, rate), r, p, steady, gap)
        log_a = p * (sum(rates) + steady) - r
        w, catch, mean = b / -np.expm1(log_a), 0.0, 0.0
        for rate, gap in zip(rates, gaps, strict=True):
            catch += -np.expm1(-rate) / inv_boxcox(w, p)
            w = pulse(w, rate)
            inside = depletion_step(w[..., None], r, p, steady[..., None], gap * QUADRATURE_POINTS)
            mean += gap * (1 / inv_boxcox(inside, p)) @ QUADRATURE_WEIGHTS
            w = depletion_step(w, r, p, steady, gap)
        alive = (log_a < 0) & np.isfinite(b)
        catch, mean = np.where(alive, [catch + steady * mean, mean], 0.0)
        return model.K * catch, model.K * mean

    def peak(self, model: Limited) -> float:
        """F_MSY: the best of a grid, refined between its neighbours."""
        top = min(20 * (model.r / (1 + model._shape)), self.most_F)
        grid = np.append(0.0, np.geomspace(1e-5 * top, top, 120))
        unit = model._unchecked(**vars(model) | {"K": 1.0})  # the same F in any units
        best = int(np.argmax(self.cycle(unit, grid)[0]).clip(1, grid.size - 2))
        search = minimize_scalar(
            lambda F: -self.cycle(unit, F)[0],
            bounds=grid[[best - 1, best + 1]],
            options={"xatol": 1e-12 * top},
        )
        return float(search.x)

    def tenth(self, model: Limited, F_MSY: float) -> float:
        """F_0.1. The first unit of F takes from an unfished stock, so that slope is K."""
        h = 1e-5 * F_MSY

        def excess_slope(F: float) -> float:
            low, high = self.cycle(model, np.array([F - h, F + h]))[0]
            return float((high - low) / (2 * h) / model.K - 0.1)

        if excess_slope(F_MSY) >= 0 or excess_slope(h) <= 0:  # a peak too sharp to resolve
            return F_MSY
        return float(brentq(excess_slope, h, F_MSY, xtol=1e-13 * F_MSY))


def _tenth_per_unit_r(p: Any) -> Any:
    """The x = F/r at which the yield curve's slope, K (1 - (1 + p) x) (B/K)^(1 - p), is K/10."""
    x = 0.8 / (1 + p)
    for _ in range(20):  # each pass takes three quarters or more off the error
        x = (1 - 0.1 * inv_boxcox(-x, p) ** (p - 1)) / (1 + p)
    return x


def _plain(x: Any) -> Any:
    """A float, unless the model holds a search's many stocks."""
    return x if np.ndim(x) else float(x)


def _limited(model: Any) -> Limited:
    if not isinstance(checked_model(model), Limited):
        raise InputError(
            "The Exponential model has no carrying capacity, so it has no equilibrium and no "
            "MSY. Give model a Schaefer, Fox or PellaTomlinson model."
        )
    return model
