"""Controlling a nuisance stock by pulsed harvest (Colvin, Pierce, Stewart and Grummer 2012)."""

from ._clear_lake import (
    annual_production,
    break_even_EC,
    clear_lake_dates,
    clear_lake_fit,
    ecotrophic,
)
from ._rules import Biomanipulation, Commercial, Comparison, Grid, Outcome, compare_rules, grid, run

__all__ = [
    "Biomanipulation",
    "Commercial",
    "Comparison",
    "Grid",
    "Outcome",
    "annual_production",
    "break_even_EC",
    "clear_lake_dates",
    "clear_lake_fit",
    "compare_rules",
    "ecotrophic",
    "grid",
    "run",
]
