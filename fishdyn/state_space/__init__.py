"""A Schaefer model with hidden, noisy biomass and fishing mortality (Sibert 2016).

`fit` estimates it from catches by gear and an optional index, and `simulate` makes a stock whose
truth is known. `two_populations` follows residents and immigrants that share one fishery.
"""

from ._fit import StateSpaceFit, fit
from ._model import SimulatedStock, TwoPopulations, simulate, two_populations

__all__ = [
    "SimulatedStock",
    "StateSpaceFit",
    "TwoPopulations",
    "fit",
    "simulate",
    "two_populations",
]
