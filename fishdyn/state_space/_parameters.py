"""The two sets of parameters that can stand for r and K (Sibert 2016, Table A.1)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Floats
from ..estimation import Parameter, Values
from ._density import Stock

_MEANINGS = {
    "F_MSY": "fishing mortality at MSY (per year)",
    "MSY": "maximum sustainable yield (catch units per year)",
    "r": "intrinsic growth rate (per year)",
    "K": "carrying capacity (catch units)",
    "B1": "expected biomass in the first year (catch units)",
    "d": "K divided by B1",
    "sigma_process": "SD of process error (log scale)",
    "sigma_catch": "SD of catch error (log scale)",
    "Q": "biomass per unit of the index",
}
_OWN = {"MSY": ("F_MSY", "MSY"), "B1": ("r", "B1", "d")}
_DERIVED = {"MSY": ("r", "K"), "B1": ("F_MSY", "MSY", "K")}
PARAMETERIZATIONS = tuple(_OWN)


def stock_of(values: Values) -> Stock:
    """From either set of parameters to those of the equations."""
    if "B1" in values:
        r, K, B1 = values["r"], values["d"] * values["B1"], values["B1"]
    else:
        r = 2 * values["F_MSY"]
        K = B1 = 4 * values["MSY"] / r
    return Stock(r, K, B1, values["sigma_process"], values["sigma_catch"], values.get("Q", 1.0))


def values_of(stock: Stock) -> dict[str, float]:
    """Every named quantity, of both sets."""
    reference = {"F_MSY": stock.r / 2, "MSY": stock.r * stock.K / 4}
    return stock._asdict() | reference | {"d": stock.K / stock.B1}


@dataclass(frozen=True)
class Layout:
    """Which parameters a fit has, and which of them it searches over, as logs."""

    parameterization: str
    indexed: bool
    fixed: Mapping[str, float]

    @cached_property
    def names(self) -> list[str]:
        errors = ["sigma_process", "sigma_catch"]
        return [*_OWN[self.parameterization], *errors, *["Q"] * self.indexed]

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
        return stock_of({**self.fixed, **self.estimates(vector)})

    def derive(self, estimates: Values) -> dict[str, float]:
        own = {**self.fixed, **estimates}
        return values_of(stock_of(own)) | own
