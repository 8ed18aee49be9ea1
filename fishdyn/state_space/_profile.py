"""Profiles that refit with the Laplace gradient, many times faster than a general search."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from .._checks import Floats, listed
from .._errors import InputError, warn
from ..estimation import (
    Expansion,
    Mode,
    NoModeError,
    Optimum,
    Profile,
    Solution,
    climb,
    find_mode,
    jacobian,
)
from ._search import REACH, Model

_WHY = "two histories of the stock fit about equally well there, so the approximation breaks down."


class StateSpaceProfile(Profile):
    """A `Profile` of a state-space fit.

    The log of each reported quantity is a weighted sum of the logs of the free parameters, so
    holding it fixed confines the search to a plane.
    """

    def __init__(
        self,
        model: Model,
        optimum: Optimum,
        solution: Solution,
        name: str,
        se: float,
        values: ArrayLike | None,
    ) -> None:
        def log_quantity(parameters: Floats) -> float:
            return float(np.log(solution.reported(model.layout.estimates(parameters))[name]))

        weights = jacobian(log_quantity, optimum.mode.parameters, 1.0).round()
        if not weights.any():
            raise InputError(f"{name} is fixed, so it has no profile.")
        self._model, self._optimum = model, optimum
        self._along, self._plane = weights / (weights @ weights), null_space(weights[None])
        self._refits: dict[float, tuple[Floats, Mode]] = {}
        self._doubtful: set[float] = set()
        super().__init__(solution, name, se, values)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The ``loglik`` and ``deviance`` at each value. A warning names any that are unsound."""
        table = super().table
        if rough := [float(f"{x:.3g}") for x in table.index if self._in_doubt(x)]:
            warn(f"The profile of {self.name} is rough at {listed(rough)}: {_WHY}")
        return table

    def confint(self, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood-ratio test would not reject.

        A `FitWarning` says when a limit is the end of the possible range, or lies where the
        Laplace approximation breaks down.
        """
        limits = super().confint(level)
        for limit, side in zip(limits, ("lower", "upper"), strict=True):
            if self._in_doubt(limit):
                warn(f"The {side} limit on {self.name} is rough: {_WHY}")
        return limits

    def _in_doubt(self, value: float) -> bool:
        return any(np.isclose(np.exp(z), value, rtol=1e-3, atol=0) for z in self._doubtful)

    def _lowest(self, z: float) -> float:
        if not self._refits:
            self._refits[self._centre] = np.zeros(self._plane.shape[1]), self._optimum.mode
        z = self._centre + round(z - self._centre, 5)  # closer values need no refit of their own
        if z not in self._refits:
            low, high = sorted((z, self._centre))
            nearest = min((k for k in self._refits if low <= k <= high), key=lambda k: abs(k - z))
            with suppress(NoModeError):
                self._refits[z] = self._refit(z, *self._refits[nearest])
        if z not in self._refits:
            self._doubtful.add(z)
            return np.inf
        return self._refits[z][1].nll

    def _refit(self, z: float, start: Floats, near: Mode) -> tuple[Floats, Mode]:
        held = self._optimum.mode.parameters + (z - self._centre) * self._along

        def on_plane(others: Floats, states: Floats) -> Expansion:
            return self._model(held + self._plane @ others, states)

        if not start.size:
            return start, find_mode(on_plane, start, near.states)
        best = climb(on_plane, start, near.states, start[:, None] + [-REACH, REACH])
        if np.abs(best.gradient).max() > 0.1:
            self._doubtful.add(z)
        return best.mode.parameters, best.mode
