"""Biomass dynamics: a stock as one number, which production raises and harvest lowers."""

from . import control
from ._bias import BiasStudy, bias_study
from ._fit import BiomassFit, Projection, fit
from ._models import (
    Equilibrium,
    Exponential,
    Fox,
    PellaTomlinson,
    ReferencePoints,
    Schaefer,
    equilibrium,
    reference_points,
)
from ._records import AnnualCatch, FishingRate, Pulses, Stocking, Survey
from ._simulate import Population, Simulation, logistic_growth, simulate

__all__ = [
    "AnnualCatch",
    "BiasStudy",
    "BiomassFit",
    "Equilibrium",
    "Exponential",
    "FishingRate",
    "Fox",
    "PellaTomlinson",
    "Population",
    "Projection",
    "Pulses",
    "ReferencePoints",
    "Schaefer",
    "Simulation",
    "Stocking",
    "Survey",
    "bias_study",
    "control",
    "equilibrium",
    "fit",
    "logistic_growth",
    "reference_points",
    "simulate",
]
