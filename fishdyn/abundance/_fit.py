"""A fit that knows a population holds at least the fish that were seen."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from .._checks import Floats, Rule, checked, columns, one_of
from .._errors import InputError
from ..estimation import Fit, Parameter, Profile, Solution, Values


class AbundanceFit(Fit):
    """A `Fit` whose first estimate is the size of a population.

    Attributes
    ----------
    seen : float
        How many different fish were handled. No estimate or limit is below it.
    """

    def __init__(self, solution: Solution, seen: float) -> None:
        self.seen = seen
        self._size = size = next(iter(solution.estimates))

        def replicates(n: int, rng: np.random.Generator) -> Floats:
            draws = solution.replicates(n, rng)
            draws[:, 0] = np.maximum(draws[:, 0], seen)
            return draws

        super().__init__(
            replace(
                solution,
                nll=lambda values: solution.nll(values) if values[size] >= seen else np.inf,
                replicates=replicates,
                intervals={**solution.intervals, "normal": self._normal_limits},
            )
        )

    def confint(
        self, level: float = 0.95, method: str | None = None, *, floor: bool = True
    ) -> pd.DataFrame:
        """Confidence limits for each of `params`, in columns ``lower`` and ``upper``.

        Parameters
        ----------
        level : float
            The confidence level, as a proportion.
        method : str, optional
            ``"normal"`` is the estimate plus and minus a multiple of its standard error.
            ``"wald"`` does the same on a log scale, and ``"profile"`` follows the likelihood.
            Each estimator's help gives its other methods and its default.
        floor : bool
            Limits below `seen` are raised to it. False shows what the textbook formula gives
            (cut at zero), to check against other software.
        """
        one_of("floor", floor, [True, False])
        limits = super().confint(level, method)
        size = limits.loc[self._size].clip(lower=self.seen if floor else 0)
        # A profile that runs into `seen` finds it only to within rounding.
        limits.loc[self._size] = size.mask(np.isclose(size, self.seen, 1e-7, 0), self.seen)
        return limits

    def profile(self, name: str, values: ArrayLike | None = None) -> Profile:
        """As `Fit.profile`. A population cannot be held below `seen`."""
        if values is not None and name == self._size:
            possible = Rule(f"at least the {self.seen:.10g} seen", lambda x: x >= self.seen)
            checked(values=(values, possible))
        return super().profile(name, values)

    def _normal_limits(self, level: float) -> dict[str, tuple[float, float]]:
        margin = self.se * self._solution.quantile(level)
        return {
            name: Parameter(lower=0, upper=p.upper, symmetric=True).interval(
                self.params[name], margin[name]
            )
            for name, p in self._solution.parameters.items()
        }


def population(seen: float, meaning: str = "fish in the population") -> Parameter:
    """A number of fish. Its range starts just short of `seen`, so that `seen` is inside it."""
    return Parameter(meaning, lower=seen - 1)


def likeliest_size(nll: Callable[[float], float], seen: float, near: float) -> float:
    """The population, from `seen` up to many times `near`, that makes `nll` smallest."""
    centre = np.log(near - seen + 1)
    best = minimize_scalar(
        lambda step: nll(seen + max(np.expm1(centre + step), 0)),
        bounds=(-centre, 5),
        options={"xatol": 1e-10},
    )
    return seen if nll(seen) <= best.fun else float(seen + np.expm1(centre + best.x))


def first_size(holds: Callable[[float], bool], seen: float, near: float) -> float:
    """The smallest whole population, `seen` or more, from which on something `holds`."""
    low, high = int(seen), int(near) + 1
    while not holds(float(high)):
        low, high = high, 2 * high
        if high > 1e40:
            return np.inf
    stride = 1 + high // 10**12  # single fish no longer matter in a population this large
    sizes = range(low, high + stride, stride)
    return float(low + stride * bisect_left(sizes, True, key=lambda N: holds(float(N))))


def size_of(nll: Callable[[float], Floats | float]) -> Callable[[Values], float]:
    """A function of N as a function of the named parameters."""
    return lambda values: float(nll(values["N"]))


def need_recaptures(recaptured: float, method: str, instead: str) -> None:
    """Refuse a method that has no answer when no marked fish came back."""
    if recaptured == 0:
        raise InputError(
            f"recaptured is 0, so {method} is undefined: the larger the population, the better "
            f"it explains finding no marks. {instead} still gives a number, but the real "
            "remedy is to mark or catch more fish."
        )


def in_order(row: str, **arguments: tuple[Any, Rule]) -> tuple[tuple[Floats, ...], pd.Index]:
    """Check columns in which each `row` builds on those before, so that none may be missing."""
    for name, argument in arguments.items():
        checked(**{name: argument})
    data = columns(**arguments)
    if data.labels.size < 2:
        raise InputError(
            f"{next(iter(arguments))} has one value. Give one for each {row}, at least two."
        )
    if not any(isinstance(value, pd.Series) for value, _ in arguments.values()):
        return data.arrays, pd.RangeIndex(1, data.labels.size + 1, name=row)
    return data.arrays, data.labels.to_flat_index().rename(data.labels.name or "row")
