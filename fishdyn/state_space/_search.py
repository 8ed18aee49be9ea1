"""The parameters of a fit, where the search for them starts, and whether it arrived."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Floats, listed
from .._errors import InputError
from ..estimation import Parameter, Values
from ._density import Density
from ._laplace import Expansion, Mode, NoModeError, Optimum, find_mode, maximize
from ._model import Stock, r_and_K

_MEANINGS = {
    "F_MSY": "fishing mortality at MSY (per year)",
    "MSY": "maximum sustainable yield (catch units per year)",
    "r": "intrinsic growth rate (per year)",
    "K": "carrying capacity (catch units)",
    "B1": "expected biomass in the first year (catch units)",
    "d": "K divided by B1",
    "sigma_process": "SD of process error (log scale)",
    "sigma_catch": "SD of catch error (log scale)",
    "sigma_F": "SD of the yearly change in F (log scale)",
    "sigma_index": "SD of index error (log scale)",
    "Q": "biomass per unit of the index",
}
#: The two sets of parameters that can stand for r and K (Table A.1), and what follows from each.
PARAMETERIZATIONS = {"MSY": ("F_MSY", "MSY"), "B1": ("r", "B1", "d")}
_DERIVED = {"MSY": ("r", "K"), "B1": ("F_MSY", "MSY", "K")}
_SDS = [name for name in _MEANINGS if name.startswith("sigma")]
_RANGES = {"r": (1e-3, 20.0), "F_MSY": (5e-4, 10.0)} | dict.fromkeys(_SDS, (2e-3, 5.0))
REACH = 8.0  # how far the logs of other parameters may move from their start
_VAGUE = 5.0  # the SE of a log above which an estimate means nothing
#: Each start's r, and its MSY as a multiple of the largest catch. Later ones are fallbacks.
_STARTS = ((0.5, 1.0), (0.2, 2.0), (1.2, 0.7))


@dataclass(frozen=True)
class Layout:
    """Which parameters a fit has, and which of them it searches over, as logs."""

    parameterization: str
    indexed: bool
    own_sigmas: tuple[str, ...]
    fixed: Values

    @cached_property
    def names(self) -> list[str]:
        sds = ["sigma_process", "sigma_catch", *self.own_sigmas]
        return [*PARAMETERIZATIONS[self.parameterization], *sds, *["Q"] * self.indexed]

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.names if name not in self.fixed]

    @property
    def reported(self) -> dict[str, Parameter]:
        return {
            name: Parameter(_MEANINGS[name] + ", fixed" * (name in self.fixed), lower=0)
            for name in [*self.names, *_DERIVED[self.parameterization]]
        }

    def vector(self, values: Values) -> Floats:
        return np.log([values[name] for name in self.free])

    def estimates(self, vector: Floats) -> dict[str, float]:
        return dict(zip(self.free, np.exp(vector), strict=True))

    def stock(self, vector: Floats) -> Stock:
        return _stock_of({**self.fixed, **self.estimates(vector)})

    def derive(self, estimates: Values) -> dict[str, float]:
        own = {**self.fixed, **estimates}
        return _values_of(_stock_of(own)) | own


def _stock_of(values: Values) -> Stock:
    if "B1" in values:
        r, K = values["r"], values["d"] * values["B1"]
    else:
        r, K = r_and_K(values["F_MSY"], values["MSY"])
    sds = {name: values.get(name, values["sigma_process"]) for name in _SDS}
    return Stock(r, K, values.get("B1", K), values.get("Q", 1.0), **sds)


def _values_of(stock: Stock) -> dict[str, float]:
    """Every named quantity, of both sets."""
    reference = {"F_MSY": stock.r / 2, "MSY": stock.r * stock.K / 4}
    return stock._asdict() | reference | {"d": stock.K / stock.B1}


@dataclass(frozen=True)
class Model:
    """The density of one data set, as a function of the logs of the free parameters."""

    density: Density
    layout: Layout

    def __call__(self, parameters: Floats, states: Floats) -> Expansion:
        return self.density(self.layout.stock(parameters), states)

    def search(self, start: Values) -> tuple[Optimum, str | None]:
        """The first search to end on a true peak, or else the first one and what went wrong."""
        failures = []
        for parameters in self._starts(start):
            with suppress(NoModeError):
                states = self.states_for(self.layout.stock(parameters))
                optimum, problem = self.search_from(parameters, states)
                if problem is None:
                    return optimum, None
                failures.append((optimum, problem))
        if not failures:
            raise InputError(
                "No path of biomass and fishing mortality fits these data at the starting values. "
                "Check the catches for a slip in units, and any values given in start or fixed."
            )
        return failures[0]

    def search_from(self, parameters: Floats, states: Floats) -> tuple[Optimum, str | None]:
        """One search, and what went wrong with it."""
        bounds = parameters[:, None] + [-REACH, REACH]
        for row, name in enumerate(self.layout.free):
            if name in _RANGES:
                bounds[row] = np.sort([*np.log(_RANGES[name]), parameters[row]])[[0, -1]]
        optimum = maximize(self, parameters, states, bounds)
        return optimum, self._problem(optimum, bounds)

    def states_for(self, stock: Stock, depletion: float = 0.75) -> Floats:
        """A first guess: biomass at a share of K, shaped by the index, and F to give the catch."""
        log_B = np.full(len(self.density.data.of_index), np.log(depletion * stock.K))
        if self.layout.indexed:
            log_index = _filled(self.density.data.of_index)
            log_B += log_index - log_index.mean()
        log_F = np.minimum(self._log_catch() - log_B[:, None], 1.0)
        return np.column_stack([log_B, log_F])

    def other_modes(self, mode: Mode) -> Iterator[Mode]:
        """Other locally likeliest paths, found from a stock fished down and from one far above."""
        for depletion in (0.15, 1.5):
            with suppress(NoModeError):
                states = self.states_for(self.layout.stock(mode.parameters), depletion)
                other = find_mode(self, mode.parameters, states)
                if np.abs(other.states - mode.states).max() > 1e-3:
                    yield other

    def _log_catch(self) -> Floats:
        return np.column_stack([_filled(gear) for gear in self.density.data.catch.T])

    def _starts(self, start: Values) -> Iterator[Floats]:
        """The user's start alone, completed by the first default, or else each default in turn."""
        largest = np.exp(np.logaddexp.reduce(self._log_catch(), axis=1).max())
        for r, multiple in _STARTS[: 1 if start else None]:
            K = 4 * multiple * largest / r
            values = (
                _values_of(Stock(r, K, K, 1.0, *[0.3] * 4)) | dict(self.layout.fixed) | dict(start)
            )
            if self.layout.indexed and "Q" not in start:
                K = self.layout.stock(self.layout.vector(values)).K
                values["Q"] = 0.75 * K / np.exp(np.nanmean(self.density.data.of_index))
            yield self.layout.vector(values)

    def _problem(self, optimum: Optimum, bounds: Floats) -> str | None:
        names = np.array(self.layout.free)
        low, high = (np.abs(bounds - optimum.mode.parameters[:, None]) < 1e-3).T
        if (stuck := low | high).any():
            return (
                f"The likelihood is highest with {listed(names[stuck])} at the edge of what is "
                f"possible. {self._advice(list(names[low]))}"
            )
        if optimum.information is None:
            return (
                "The search stopped on a slope, not a peak. This "
                "happens where two quite different histories of the stock explain the data about "
                f"equally well, so that the Laplace approximation breaks down. {self._advice([])}"
            )
        if optimum.cov is None or np.diag(optimum.cov).max() > _VAGUE**2:
            ridge = np.abs(np.linalg.eigh(optimum.information)[1][:, 0])
            vague = list(names[ridge > 0.5 * ridge.max()])
            return (
                f"The data cannot pin down {listed(vague)}: very different values fit about "
                f"equally well. {self._advice(vague)}"
            )
        value = optimum.mode.expansion.value
        if any(other.expansion.value < value for other in self.other_modes(optimum.mode)):
            return (
                "At these estimates a quite different history of the stock fits better than the "
                f"one the search followed, so the likelihood cannot be trusted. {self._advice([])}"
            )
        return None

    def _advice(self, names: list[str]) -> str:
        if "sigma_process" in names:
            return "The catches vary too little from year to year: there is no contrast to fit."
        if "sigma_catch" in names:
            return "If you know how precise the catches are, give fixed={'sigma_catch': 0.1} or so."
        remedies = {
            "parameterization='MSY'": self.layout.parameterization != "MSY",
            "an r_prior": self.density.r_prior is None,
            "an index": not self.layout.indexed,
            "a longer series in which the stock both falls and recovers": True,
        }
        return f"Try {listed((remedy for remedy, apt in remedies.items() if apt), 'or')}."


def _filled(values: Floats) -> Floats:
    """Straight lines across the gaps."""
    (seen,) = np.nonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), seen, values[seen])
