"""Two Schaefer populations that share one region (Sibert 2016, Appendix B.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from .._checks import NON_NEGATIVE, POSITIVE, PROPORTION, Floats, Rule, finite, number
from .._display import Displayed, Summary
from .._errors import InputError

_RATE = Rule("a rate from 0 to 1000 per year", lambda x: (x >= 0) & (x <= 1000))


@dataclass(frozen=True, repr=False, eq=False)
class TwoPopulations(Displayed):
    """The biomass in one region by where it was born, from `two_populations`.

    Attributes
    ----------
    residents, immigrants : pandas.Series
        The biomass of local and of outside origin, by time in years.
    """

    residents: pd.Series
    immigrants: pd.Series

    @property
    def biomass(self) -> pd.Series:
        """Both together."""
        return (self.residents + self.immigrants).rename("biomass")

    def _summary(self) -> Summary:
        table = pd.concat([self.residents, self.immigrants, self.biomass], axis=1).iloc[[0, -1]]
        return Summary("Two populations with exchange", table)


def two_populations(
    times: ArrayLike,
    *,
    r: float,
    K: float,
    F: float,
    emigration: float,
    immigration: float,
    q: float = 0.5,
    residents: float | None = None,
    immigrants: float = 0.0,
) -> TwoPopulations:
    """Follow residents B1 and immigrants B2 that are fished together and compete.

    ::

        dB1/dt = B1 (r - F - emigration - (r/K) (B1 + 2 (1 - q) B2))
        dB2/dt = B2 (r - F - emigration - (r/K) (B2 + 2 q B1)) + immigration

    These are eqs. B.7 and B.8 of Sibert (2016), solved numerically. Whatever `q` is, the total
    follows one Schaefer model with immigration; `q` decides only whose descendants make it up.

    Parameters
    ----------
    times : array_like
        Increasing times in years. The first is the start.
    r, K : float
        The growth rate (per year) and carrying capacity that both share.
    F, emigration : float
        Instantaneous rates of fishing and of leaving the region (the paper's T12), per year.
    immigration : float
        Biomass arriving per year (T21), in the units of `K`.
    q : float
        The immigrants' share of the losses to competition between the two. At 0.5 they are equals.
    residents, immigrants : float
        Biomass at the start. By default, K and none.

    Returns
    -------
    TwoPopulations

    Examples
    --------
    >>> mix = two_populations([0, 200], r=0.5, K=1000, F=0.3, emigration=0.2, immigration=45)
    >>> print(round(mix.residents[200]), round(mix.immigrants[200]))
    0 300
    """
    (times,) = finite(times=times)
    if times.ndim != 1 or times.size < 2 or not (times[1:] > times[:-1]).all():
        raise InputError("times must be two or more increasing times, as in np.arange(0, 51).")
    if times[-1] > times[0] + 1e6:
        raise InputError("times spans more than a million years. Give it in years.")
    K, q = number("K", K, POSITIVE), number("q", q, PROPORTION)
    r, F, emigration = (
        number(name, x, _RATE) for name, x in [("r", r), ("F", F), ("emigration", emigration)]
    )

    def share_of_K(name: str, amount: float) -> float:
        near_K = Rule(
            "at most a million times K",
            lambda x: x / 1e6 <= K,
            lambda value: " Give both in the same units.",
        )
        return number(name, number(name, amount, NON_NEGATIVE), near_K) / K

    arriving = share_of_K("immigration", immigration)
    first = share_of_K("residents", K if residents is None else residents)
    second = share_of_K("immigrants", immigrants)
    crowding = r * np.array([[1, 2 * (1 - q)], [2 * q, 1]])

    def change(t: float, B: Floats) -> Floats:
        return B * (r - F - emigration - crowding @ np.abs(B)) + [0, arriving]

    elapsed = times - times[0]
    span = 0, max(elapsed[-1], 1.0)  # the solver stalls on a vanishingly short span
    solution = solve_ivp(
        change, span, [first, second], "LSODA", dense_output=True, rtol=1e-9, atol=1e-20
    )
    with np.errstate(over="ignore"):
        paths = K * np.maximum(solution.sol(elapsed), 0)
        if not (solution.success and np.isfinite(paths.sum(axis=0)).all()):
            raise InputError("These values are too extreme to follow. Check the units of each.")
    labels = pd.Index(times, name="time")
    return TwoPopulations(
        pd.Series(paths[0], labels, name="residents"),
        pd.Series(paths[1], labels, name="immigrants"),
    )
