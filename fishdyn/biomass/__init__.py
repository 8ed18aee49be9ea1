"""Biomass dynamics: a stock as one number, which production raises and harvest lowers."""

from . import control
from ._bias import BiasStudy, bias_study
from ._equilibrium import Equilibrium, ReferencePoints, equilibrium, reference_points
from ._fit import BiomassFit, Projection, fit
from ._harvest import AnnualCatch, FishingRate, Pulses, Stocking
from ._likelihood import Survey
from ._models import Exponential, Fox, PellaTomlinson, Schaefer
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
