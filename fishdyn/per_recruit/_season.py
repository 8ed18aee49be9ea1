"""When in the year a pulse fishery is open, and the share of the fish that one pulse lands."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import NON_NEGATIVE, PROPORTION, Floats, Rule, checked
from .._display import Displayed, Summary
from .._errors import InputError
from ..mortality import baranov_catch, baranov_F
from ._life_history import within_range

_SLACK = 1e-9  # 0.1 + 0.2 is not quite 0.3, and must not count as an overlap


def _in_years(value: float) -> str:
    return " Divide days by 365, weeks by 52 or months by 12." if value > 1 else ""


TIME_OF_YEAR = Rule("a fraction of a year, from 0 to 1", PROPORTION.holds, _in_years)
_DURATION = Rule(
    "a fraction of a year, above 0 and at most 1", lambda x: (x > 0) & (x <= 1), _in_years
)


@dataclass(frozen=True, repr=False, eq=False)
class Season(Displayed):
    """The pulses of fishing in every year: one, or several given as lists.

    Parameters
    ----------
    start : array_like
        When each pulse opens, in years after the fish's birthday (Hart's p_start).
    duration : array_like
        How long it lasts, in years (Hart's tau). Pulses may touch but not overlap.
    intensity : array_like
        The fishing mortality during each pulse, as a multiple of F.

    Examples
    --------
    >>> Season(start=[0.8, 0.2], duration=0.05, intensity=[0.5, 1])
    Fishing season
           start duration intensity
    pulse
    1        0.2     0.05         1
    2        0.8     0.05       0.5
    """

    start: Any
    duration: Any
    _: KW_ONLY
    intensity: Any = 1.0

    def __post_init__(self) -> None:
        arrays = _timing(self.start, self.duration, intensity=(self.intensity, NON_NEGATIVE))
        start, duration, intensity = (x.ravel() for x in np.broadcast_arrays(*arrays))
        order = np.argsort(start)
        start, end = start[order], (start + duration)[order]
        vars(self).update(start=start, duration=duration[order], intensity=intensity[order])
        slack = np.minimum(_SLACK, self.duration[:-1] / 2)
        if (overlap := start[1:] < end[:-1] - slack).any():
            raise InputError(
                f"The pulse with start {start[1:][overlap][0]:g} opens before the one ahead of it "
                f"closes, at {end[:-1][overlap][0]:g}. Shorten the duration, or make the overlap "
                "a pulse of its own with a higher intensity."
            )

    def _exposure(self, time: Any) -> Floats:
        """The years of fishing at intensity 1 between the birthday and a time of year."""
        open_for = np.clip(np.asarray(time)[..., None] - self.start, 0, self.duration)
        return open_for @ self.intensity

    def _summary(self) -> Summary:
        pulses = pd.RangeIndex(1, self.start.size + 1, name="pulse")
        return Summary("Fishing season", pd.DataFrame(vars(self), index=pulses))


def pulse_exploitation(
    F: ArrayLike, M: ArrayLike, *, start: ArrayLike, duration: ArrayLike
) -> Floats:
    """The share of the fish alive on their birthday that one pulse of fishing lands.

    u = exp(-M start) F/Z (1 - exp(-Z duration)), with Z = F + M (Hart 2021, eq. 8, where it is
    called E). For a pulse that lasts all year this is Baranov's equation.

    Parameters
    ----------
    F : array_like
        Instantaneous fishing mortality during the pulse, per year.
    M : array_like
        Instantaneous natural mortality, per year.
    start, duration : array_like
        When the pulse opens, in years after the birthday, and how many years it lasts.

    Returns
    -------
    numpy.ndarray
        The annual exploitation rate u.

    Examples
    --------
    >>> print(pulse_exploitation(20, 0.26, start=[0, 0.95], duration=0.05).round(4))
    [0.6287 0.4911]
    """
    start, duration, F, M = _timing(start, duration, F=(F, NON_NEGATIVE), M=(M, NON_NEGATIVE))
    with within_range():
        return baranov_catch(np.exp(-M * start), F * duration, M * duration)


def pulse_F(u: ArrayLike, M: ArrayLike, *, start: ArrayLike, duration: ArrayLike) -> Floats:
    """The fishing mortality that a pulse needs to land a share `u`: `pulse_exploitation` inverted.

    Only exp(-M start) of the fish live to see the pulse, so `u` must be less than that.

    Parameters
    ----------
    u : array_like
        The annual exploitation rate: the catch over the number alive on the birthday.
    M, start, duration : array_like
        As in `pulse_exploitation`.

    Returns
    -------
    numpy.ndarray
        Instantaneous fishing mortality during the pulse, per year.

    Examples
    --------
    >>> print(f"{pulse_F(0.4911, 0.26, start=0.95, duration=0.05):.2f}")
    20.00
    """
    arrays = _timing(start, duration, u=(u, PROPORTION), M=(M, NON_NEGATIVE))
    start, duration, u, M = np.broadcast_arrays(*arrays)
    with within_range():
        alive = np.exp(-M * start)
        if (beyond := (u >= alive) & (u > 0)).any():
            raise InputError(
                f"u = {u[beyond][0]:g} cannot be reached. With M = {M[beyond][0]:g}, a share of "
                f"{alive[beyond][0]:.4g} of the fish is alive when the pulse opens at "
                f"{start[beyond][0]:g}, and no finite F lands them all. Give a u below that, or "
                "an earlier start."
            )
        return baranov_F(np.where(u > 0, alive, 1), u, M * duration) / duration


def _timing(start: Any, duration: Any, **others: tuple[Any, Rule]) -> tuple[Floats, ...]:
    """Check pulses that must end within the year, with `others` that pair up with them."""
    arrays = checked(start=(start, TIME_OF_YEAR), duration=(duration, _DURATION), **others)
    start, duration = np.broadcast_arrays(*arrays[:2])
    if (late := start + duration > 1 + _SLACK).any():
        raise InputError(
            f"A pulse with start {start[late][0]:g} and duration {duration[late][0]:g} runs past "
            "the fish's next birthday, at 1. Shorten it, or split it into a Season of two "
            "pulses, one ending at 1 and one starting at 0."
        )
    return arrays
