"""Profile likelihood: hold one quantity fixed, and refit the rest."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize
from scipy.special import chdtri

from .._checks import Floats, Rule, checked, confidence_level
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._likelihood import _IMPOSSIBLE, descend, guarded
from ._solution import Solution, WorkingScale

_STEPS = (1, 2, 3, 4.5, 7, 11, 18, 30, 60, 150)  # standard errors walked in search of a limit
_FURTHEST = 30  # on a log or logit scale; further out, rounding error would pass for a limit


class Profile(Displayed):
    """How the likelihood falls away from one estimate, from `Fit.profile`.

    Attributes
    ----------
    name : str
        The quantity held fixed.
    estimate : float
        Its best value.
    """

    def __init__(self, solution: Solution, name: str, se: float, values: ArrayLike | None) -> None:
        if se == 0:
            raise InputError(f"{name} is fixed or fits exactly, so it has no profile.")
        self.name = name
        self.estimate = solution.reported(solution.estimates)[name]
        self._solution = solution
        self._parameter = parameter = solution.parameters[name]
        self._scale = scale = WorkingScale(solution.parameters, solution.estimates)
        self._nll = guarded(lambda z: solution.nll(scale.values(z)))
        self._origin = scale.vector(solution.estimates)
        self._units = np.ones_like(self._origin)
        if solution.cov is not None and solution.problem is None:
            slopes = np.maximum(scale.slopes(solution.estimates), 1e-300)
            self._units = np.clip(np.sqrt(np.diag(solution.cov)) / slopes, 1e-12, None)
            bounded = [p.lower > -np.inf for p in scale.parameters.values()]
            self._units[bounded] = self._units[bounded].clip(max=1)
        self._centre = parameter.to_working(self.estimate)
        self._unit = se / max(parameter.slope(self.estimate), 1e-300) if np.isfinite(se) else 1.0
        if parameter.lower > -np.inf:
            self._unit = min(self._unit, 1.0)
        self._solved = {self._centre: (self._nll(self._origin), np.zeros_like(self._origin))}
        self._peak = self._lowest(self._centre)
        possible = Rule(
            f"above {parameter.lower:g} and below {parameter.upper:g}",
            lambda x: (x > parameter.lower) & (x < parameter.upper),
        )
        self._values = None if values is None else checked(values=(values, possible))[0].ravel()

    @cached_property
    def table(self) -> pd.DataFrame:
        """The ``loglik`` at each value, and its ``deviance``: twice the drop from the peak."""
        parameter = self._parameter
        if self._values is None:
            ends = [self._limit(side, chdtri(1, 0.005), exact=False) for side in (-1, 1)]
            ends = np.clip(ends, *(self._centre + self._unit * np.array([-7, 7]))).tolist()
            grid = np.union1d(*(np.linspace(self._centre, end, 13) for end in ends))
            values = np.array([parameter.from_working(z) for z in grid])
        else:
            values = np.sort(self._values)
            grid = np.array([parameter.to_working(x) for x in values])
        for z in grid[np.argsort(np.abs(grid - self._centre))]:  # outward, for warm starts
            self._lowest(z)
        deviance = np.array([self._deviance(z) for z in grid])
        return pd.DataFrame(
            {"loglik": -self._peak - deviance / 2, "deviance": deviance},
            index=pd.Index(values, name=self.name),
        )

    def confint(self, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood-ratio test would not reject.

        Where the likelihood never falls far enough, the limit is the end of the possible
        range, and a `FitWarning` says so.
        """
        level = confidence_level(level)
        low, high = (self._limit(side, chdtri(1, 1 - level)) for side in (-1, 1))
        for limit, side in ((low, "lower"), (high, "upper")):
            if np.isinf(limit):
                warn(f"The data set no {side} limit on {self.name} at the {100 * level:g}% level.")
        return self._parameter.from_working(low), self._parameter.from_working(high)

    def _limit(self, side: int, cutoff: float, exact: bool = True) -> float:
        inside = self._centre
        for step in _STEPS:
            if self._parameter.lower > -np.inf and step * self._unit > _FURTHEST:
                break
            outside = self._centre + side * step * self._unit
            if self._deviance(outside) > cutoff:
                tolerance = self._unit * (1e-7 if exact else 1e-2)
                return float(
                    brentq(lambda z: self._deviance(z) - cutoff, inside, outside, xtol=tolerance)
                )
            inside = outside
        return side * np.inf

    def _deviance(self, z: float) -> float:
        return 2 * (min(self._lowest(z), _IMPOSSIBLE) - self._peak)

    def _lowest(self, z: float) -> float:
        """The smallest negative log-likelihood with the quantity at working value `z`.

        A model with a faster search overrides this alone. It is asked first for `_centre`, the
        estimate's working value, and may answer infinity where nothing fits.
        """
        if z not in self._solved:
            inward = [k for k in self._solved if min(z, self._centre) <= k <= max(z, self._centre)]
            start = self._solved[min(inward, key=lambda known: abs(known - z))][1]
            hold = self._hold_free if self.name in self._solution.estimates else self._hold_derived
            steps = hold(z, start)
            self._solved[z] = self._objective(steps), steps
        return self._solved[z][0]

    def _objective(self, steps: Floats) -> float:
        return self._nll(self._origin + self._units * steps)

    def _hold_free(self, z: float, start: Floats) -> Floats:
        i = list(self._solution.estimates).index(self.name)
        held, rest = (z - self._origin[i]) / self._units[i], np.delete(start, i)
        if rest.size:
            rest = descend(lambda others: self._objective(np.insert(others, i, held)), rest)
        return np.insert(rest, i, held)

    def _hold_derived(self, z: float, start: Floats) -> Floats:
        @guarded
        def gap(steps: Floats) -> float:
            free = self._scale.values(self._origin + self._units * steps)
            value = self._solution.reported(free)[self.name]
            return (self._parameter.to_working(value) - z) / self._unit

        constraint = {"type": "eq", "fun": gap}
        options = {"ftol": 1e-10, "maxiter": 200}
        return np.asarray(
            minimize(
                self._objective, start, method="SLSQP", constraints=constraint, options=options
            ).x
        )

    def _summary(self) -> Summary:
        row = {self.name: (self.estimate, *self.confint())}
        table = pd.DataFrame(row, index=["estimate", "95% lower", "95% upper"]).T
        return Summary("Profile likelihood", table)
