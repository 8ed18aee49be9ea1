"""What an estimator hands to `Fit`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri, stdtrit

from .._checks import Floats

Values: TypeAlias = Mapping[str, float]
Limits: TypeAlias = Mapping[str, tuple[float, float]]
Replicates: TypeAlias = Callable[[int, np.random.Generator], Floats]


@dataclass(frozen=True)
class Parameter:
    """A quantity's meaning and possible range.

    Searches and intervals work on a scale without ends: log(x - lower) above a lower bound,
    a logit between two. `symmetric` asks for estimate ± margin instead, cut at the bounds.
    """

    meaning: str = ""
    lower: float = -np.inf
    upper: float = np.inf
    symmetric: bool = False

    def to_working(self, x: float) -> float:
        if self.lower == -np.inf:
            return x
        if self.upper == np.inf:
            return float(np.log(max(x - self.lower, 1e-300)))
        return float(logit(np.clip((x - self.lower) / (self.upper - self.lower), 1e-15, 1 - 1e-15)))

    def from_working(self, z: float) -> float:
        if self.lower == -np.inf:
            return float(z)
        if self.upper == np.inf:
            return float(self.lower + np.exp(z)) if z < 709 else np.inf
        return float(self.lower + (self.upper - self.lower) * expit(z))

    def slope(self, x: float) -> float:
        """The change in the value for a unit step on the working scale."""
        if self.lower == -np.inf:
            return 1.0
        if self.upper == np.inf:
            return x - self.lower
        return (x - self.lower) * (self.upper - x) / (self.upper - self.lower)

    def interval(self, x: float, margin: float) -> tuple[float, float]:
        """The Wald interval for an estimate and a multiple of its standard error."""
        if not np.isfinite(margin):
            return self.lower, self.upper
        if self.symmetric or self.slope(x) <= 0:
            return max(x - margin, self.lower), min(x + margin, self.upper)
        z, step = self.to_working(x), margin / self.slope(x)
        return self.from_working(z - step), self.from_working(z + step)

    def stretched(self, x: float, centre: float, factor: float) -> float:
        """A value `factor` times as far from `centre` as `x` is, and still possible."""
        if self.symmetric or x == centre or min(self.slope(x), self.slope(centre)) <= 0:
            return float(np.clip(centre + factor * (x - centre), self.lower, self.upper))
        z = self.to_working(centre)
        return self.from_working(z + factor * (self.to_working(x) - z))


@dataclass(frozen=True)
class Points:
    """The observations behind a fitted curve, for its picture."""

    x: Floats
    y: Floats
    x_label: str
    y_label: str


@dataclass(frozen=True, kw_only=True)
class Solution:
    """An estimator's answer, and the means to question it."""

    title: str
    #: Every reported quantity, estimated or derived, in the order shown.
    parameters: Mapping[str, Parameter]
    #: The free parameters. `cov` and the columns of `replicates` follow this order.
    estimates: Values
    #: Covariance of `estimates` on their own scale; None when there is none.
    cov: Floats | None
    #: Derived or fixed quantities from the free ones; they get delta-method errors.
    derive: Callable[[Values], Values] = lambda values: {}
    #: Standard errors that have a formula of their own.
    se: Values = field(default_factory=dict)
    loglik: float
    #: Add this to `loglik` for the density of the data as given: -sum(log y) for a fit to logs.
    log_jacobian: float = 0.0
    #: Parameters counted by AIC beyond `estimates`, such as a residual SD.
    extra_parameters: int = 0
    n: int
    #: Degrees of freedom for t intervals; None for normal ones.
    df: float | None = None
    #: The observations that the likelihood describes. `compare` needs them to be the same, and
    #: in the same order unless `points` can match them up.
    data: Sequence[ArrayLike]
    #: Negative log-likelihood of the free parameters, for profiles.
    nll: Callable[[Values], float]
    #: Finds the top of the likelihood, for `estimates` that are not there.
    peak: Callable[[], Values] | None = None
    #: Bootstrap estimates, one row for each replicate and NaN for one that failed.
    replicates: Replicates
    #: Interval methods beside Wald and profile. Quantities left out get Wald intervals.
    intervals: Mapping[str, Callable[[float], Limits]] = field(default_factory=dict)
    #: The method used when none is named. None means the first of `intervals`, or else Wald.
    default_interval: str | None = None
    #: The model's expected observation at `x`, or at the data when `x` is None.
    predict: Callable[[Any], Any]
    residuals: pd.Series | pd.DataFrame
    points: Points | None = None
    #: Why the data cannot support the model. It makes the fit not converged.
    problem: str | None = None
    notes: Sequence[str] = ()

    def reported(self, free: Values) -> dict[str, float]:
        """Every reported quantity at these values of the free parameters."""
        values = {**free, **self.derive(free)}
        return {name: float(values[name]) for name in self.parameters}

    def quantile(self, level: float) -> float:
        """How many standard errors an interval reaches to each side."""
        tail = (1 + level) / 2
        return float(stdtrit(self.df, tail) if self.df else ndtri(tail))

    def cutoff(self, level: float) -> float:
        """The deviance at which a profile interval ends.

        It is chi-squared, unless the scatter was estimated too. Then it is the F test's, which
        is exact for a straight line however few the points.
        """
        squared = self.quantile(level) ** 2
        return float(self.n * np.log1p(squared / self.df)) if self.df else squared


class WorkingScale:
    """Named, bounded parameters as one unbounded vector."""

    def __init__(self, parameters: Mapping[str, Parameter], names: Sequence[str] | Values) -> None:
        self.parameters = {name: parameters[name] for name in names}

    def vector(self, values: Values) -> Floats:
        return np.array([p.to_working(values[name]) for name, p in self.parameters.items()])

    def values(self, vector: Floats) -> dict[str, float]:
        pairs = zip(self.parameters.items(), vector, strict=True)
        return {name: p.from_working(z) for (name, p), z in pairs}

    def slopes(self, values: Values) -> Floats:
        return np.array([p.slope(values[name]) for name, p in self.parameters.items()])

    def natural_cov(self, values: Values, working_cov: Floats) -> Floats:
        slopes = self.slopes(values)
        return working_cov * np.outer(slopes, slopes)
