"""Mortality from tagged fish: those that anglers return, and those followed by telemetry."""

from ._exploitation import ExploitationFit, exploitation, reporting_rate, tag_loss_rate
from ._fates import (
    ReturnsFit,
    TelemetryFit,
    fit_returns,
    fit_telemetry,
    simulate_returns,
    simulate_telemetry,
)

__all__ = [
    "ExploitationFit",
    "ReturnsFit",
    "TelemetryFit",
    "exploitation",
    "fit_returns",
    "fit_telemetry",
    "reporting_rate",
    "simulate_returns",
    "simulate_telemetry",
    "tag_loss_rate",
]
