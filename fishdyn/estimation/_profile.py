"""Profile likelihood: hold one quantity fixed, and refit the rest."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize

from .._checks import Floats, Rule, checked, confidence_level
from .._display import Displayed, Summary, with_progress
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
        self._units, self._shape = np.ones_like(self._origin), np.eye(self._origin.size)
        if solution.cov is not None and solution.problem is None:
            slopes = np.maximum(scale.slopes(solution.estimates), 1e-300)
            self._units = np.clip(np.sqrt(np.diag(solution.cov)) / slopes, 1e-12, None)
            bounded = [p.lower > -np.inf for p in scale.parameters.values()]
            self._units[bounded] = self._units[bounded].clip(max=1)
            sd = np.sqrt(np.diag(solution.cov)).clip(1e-150)
            self._shape = solution.cov / np.outer(sd, sd) + 1e-8 * self._shape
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
            ends = [
                self._limit(side, self._solution.cutoff(0.995), exact=False) for side in (-1, 1)
            ]
            ends = np.clip(ends, *(self._centre + self._unit * np.array([-7, 7]))).tolist()
            grid = np.union1d(*(np.linspace(self._centre, end, 13) for end in ends))
            values = np.array([parameter.from_working(z) for z in grid])
        else:
            values = np.sort(self._values)
            grid = np.array([parameter.to_working(x) for x in values])
        outward = grid[np.argsort(np.abs(grid - self._centre))]  # for warm starts
        for z in with_progress(outward, "refits"):
            self._lowest(z)
        deviance = np.array([self._deviance(z) for z in grid])
        return pd.DataFrame(
            {"loglik": -self._peak - deviance / 2, "deviance": deviance},
            index=pd.Index(values, name=self.name),
        )

    def confint(self, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood-ratio test would not reject.

        For a least-squares fit this is an F test, which allows for a small sample.
        Where the likelihood never falls far enough, the limit is the end of the possible
        range, and a `FitWarning` says so.
        """
        level = confidence_level(level)
        cutoff = self._solution.cutoff(level)
        low, high = (self._limit(side, cutoff) for side in with_progress((-1, 1), "limits"))
        for limit, side in ((low, "lower"), (high, "upper")):
            if np.isinf(limit):
                warn(f"The data set no {side} limit on {self.name} at the {100 * level:g}% level.")
        return self._parameter.from_working(low), self._parameter.from_working(high)

    def _limit(self, side: int, cutoff: float, exact: bool = True) -> float:
        def excess(z: float) -> float:  # the root of the deviance is nearly a straight line
            return float(np.sqrt(np.clip(self._deviance(z), 0, 100 * cutoff)) - np.sqrt(cutoff))

        inside = self._centre
        for step in _STEPS:
            if self._parameter.lower > -np.inf and step * self._unit > _FURTHEST:
                break
            outside = self._centre + side * step * self._unit
            if excess(outside) > 0:
                tolerance = self._unit * (1e-6 if exact else 1e-2)
                return float(brentq(excess, inside, outside, xtol=tolerance))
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
            # Start on the line through the two nearest answers, where that is the better place.
            inward = [k for k in self._solved if min(z, self._centre) <= k <= max(z, self._centre)]
            near = min(inward, key=lambda known: abs(known - z))
            starts = [self._solved[near][1]]
            if others := self._solved.keys() - {near}:
                far = min(others, key=lambda known: abs(known - z))
                starts.append(
                    starts[0] + (self._solved[far][1] - starts[0]) * (z - near) / (far - near)
                )
            hold = self._hold_free if self.name in self._solution.estimates else self._hold_derived
            steps = hold(z, starts)
            self._solved[z] = self._objective(steps), steps
        return self._solved[z][0]

    def _objective(self, steps: Floats) -> float:
        return self._nll(self._origin + self._units * steps)

    def _hold_free(self, z: float, starts: list[Floats]) -> Floats:
        i = list(self._solution.estimates).index(self.name)
        held = np.arange(self._origin.size) == i
        place = (z - self._origin[i]) / self._units[i]
        start = min((np.where(held, place, steps) for steps in starts), key=self._objective)
        if held.all():
            return start
        # Search along axes in which the other parameters are uncorrelated.
        axes = np.zeros((held.size, held.size - 1))
        axes[~held] = np.linalg.cholesky(np.linalg.inv(np.linalg.inv(self._shape)[~held][:, ~held]))
        return start + axes @ descend(lambda u: self._objective(start + axes @ u), axes[i], 1e-4)

    def _hold_derived(self, z: float, starts: list[Floats]) -> Floats:
        @guarded
        def gap(steps: Floats) -> float:
            free = self._scale.values(self._origin + self._units * steps)
            value = self._solution.reported(free)[self.name]
            return (self._parameter.to_working(value) - z) / self._unit

        start = min(starts, key=lambda steps: self._objective(steps) + 10 * abs(gap(steps)))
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
