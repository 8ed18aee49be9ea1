"""Natural mortality predicted from longevity or growth."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Floats, Rule, checked, listed, one_of
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._cohort import first_where
from ._rates import Amount, first_cases, plain

_FORMULAS: dict[str, Callable[..., Floats]] = {
    "hoenig": lambda max_age: np.exp(1.44 - 0.982 * np.log(max_age)),
    "hoenig_fish": lambda max_age: np.exp(1.46 - 1.01 * np.log(max_age)),
    "then_max_age": lambda max_age: 4.899 * max_age**-0.916,
    "then_one_parameter": lambda max_age: 5.109 / max_age,
    "pauly": lambda Linf_cm, k, temperature: (
        10**-0.0066 * Linf_cm**-0.279 * k**0.6543 * temperature**0.4634
    ),
    "then_growth": lambda Linf_cm, k: 4.118 * k**0.73 * Linf_cm**-0.33,
    "jensen": lambda k: 1.5 * k,
    "jensen_regression": lambda k: 0.21 + 1.47 * k,
}
_NEEDS = {name: list(inspect.signature(f).parameters) for name, f in _FORMULAS.items()}

_RULES = {
    "max_age": Rule("an age in years, from 0.01 to 1000", lambda x: (x >= 0.01) & (x <= 1000)),
    "Linf_cm": Rule(
        "a length in centimetres, from 0.1 to 3000", lambda x: (x >= 0.1) & (x <= 3000)
    ),
    "k": Rule("a rate per year, above 0 and at most 100", lambda x: (x > 0) & (x <= 100)),
    "temperature": Rule(
        "in degrees Celsius, above 0 (Pauly's formula takes its log) and at most 45",
        lambda x: (x > 0) & (x <= 45),
        lambda t: f" If you mean {t:g} °F, write {(t - 32) / 1.8:.1f}." if 45 < t < 113 else "",
    ),
}


@dataclass(frozen=True, repr=False, eq=False)
class EmpiricalM(Displayed):
    """Predictions of natural mortality, from `empirical_M`. Reach one as ``result["pauly"]``.

    Attributes
    ----------
    M : dict
        Instantaneous natural mortality, per year, by the name of the formula.
    notes : tuple of str
        Doubts about the inputs.
    """

    M: dict[str, Amount]
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> Any:
        one_of("The name of a formula", name, _FORMULAS)
        if name not in self.M:
            raise InputError(f"{name!r} needs {listed(_NEEDS[name])}. Give them to empirical_M.")
        return self.M[name]

    @property
    def table(self) -> pd.DataFrame:
        """One column for each formula, and one row for each case."""
        return pd.DataFrame({name: np.ravel(M) for name, M in self.M.items()})

    def _summary(self) -> Summary:
        table, notes = first_cases(self.table)
        return Summary(
            "Natural mortality M (per year), predicted from other stocks",
            table.assign(uses=[", ".join(_NEEDS[name]) for name in self.M]),
            [*self.notes, *notes],
        )


def empirical_M(
    *,
    max_age: ArrayLike | None = None,
    Linf_cm: ArrayLike | None = None,
    k: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
) -> EmpiricalM:
    """Predict natural mortality by every formula that the inputs allow.

    The formulas describe patterns across many stocks, so they are first guesses for any one.
    They are those of Hoenig, Then and colleagues, Pauly and Jensen, as implemented in the R
    package FSA (``metaM``), and hold only in the units stated here.

    ====================== ==================================================== ==========
    Name                   M, per year                                          In FSA
    ====================== ==================================================== ==========
    ``hoenig``             exp(1.44 - 0.982 ln max_age)                         HoenigO
    ``hoenig_fish``        exp(1.46 - 1.01 ln max_age)                          HoenigOF
    ``then_max_age``       4.899 max_age^-0.916                                 HoenigNLS
    ``then_one_parameter`` 5.109 / max_age                                      tmax1
    ``pauly``              10^-0.0066 Linf^-0.279 k^0.6543 temperature^0.4634   PaulyL
    ``then_growth``        4.118 k^0.73 Linf^-0.33                              PaulyLNoT
    ``jensen``             1.5 k                                                JensenK1
    ``jensen_regression``  0.21 + 1.47 k                                        JensenK2
    ====================== ==================================================== ==========

    Parameters
    ----------
    max_age : array_like, optional
        The greatest age reached, in years. Take it from a lightly fished stock: fishing
        removes the old fish, and the prediction then moves towards Z.
    Linf_cm : array_like, optional
        The von Bertalanffy asymptotic length **in centimetres**. Divide millimetres by 10.
    k : array_like, optional
        The von Bertalanffy growth coefficient, per year.
    temperature : array_like, optional
        Mean annual water temperature, in degrees Celsius.

    Returns
    -------
    EmpiricalM

    Examples
    --------
    >>> M = empirical_M(max_age=8, Linf_cm=35, k=0.41, temperature=22)
    >>> print(f"{M['then_max_age']:.2f}, {M['pauly']:.2f}")
    0.73, 0.85
    """
    offered = {"max_age": max_age, "Linf_cm": Linf_cm, "k": k, "temperature": temperature}
    given = {name: (x, _RULES[name]) for name, x in offered.items() if x is not None}
    if not given:
        raise InputError("Give max_age, or k (with Linf_cm and temperature if you have them).")
    inputs = dict(zip(given, np.broadcast_arrays(*checked(**given)), strict=True))
    usable = {name: needs for name, needs in _NEEDS.items() if inputs.keys() >= set(needs)}
    for name in inputs:
        if not any(name in needs for needs in usable.values()):
            fewest = min((needs for needs in _NEEDS.values() if name in needs), key=len)
            lacking = listed(need for need in fewest if need not in inputs)
            raise InputError(f"No formula uses {name} without {lacking}. Add it, or drop {name}.")
    notes: tuple[str, ...] = ()
    if "Linf_cm" in inputs and (huge := inputs["Linf_cm"] > 300).any():
        length = first_where(huge, inputs["Linf_cm"])
        notes = (
            warn(
                f"Linf_cm is {length:g}, a fish {length / 100:.1f} metres long. If you mean "
                f"{length:g} mm, write {length / 10:g}."
            ),
        )
    M = {name: _FORMULAS[name](*(inputs[x] for x in needs)) for name, needs in usable.items()}
    return EmpiricalM({name: plain(x) for name, x in M.items()}, notes)
