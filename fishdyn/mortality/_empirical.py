"""Natural mortality predicted from longevity or growth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Floats, Rule, checked, listed, warn_if_daily
from .._display import Displayed, Summary
from .._errors import InputError, warn
from ._rates import Amount, case_labels, case_summary, case_table, plain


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
    labels = case_labels([max_age, Linf_cm, k, temperature])
    given = _checked(max_age=max_age, Linf_cm=Linf_cm, k=k, temperature=temperature)
    max_age, Linf_cm, k, temperature = map(given.get, _RULES)

    M = {}
    if max_age is not None:
        M["hoenig"] = np.exp(1.44 - 0.982 * np.log(max_age))
        M["hoenig_fish"] = np.exp(1.46 - 1.01 * np.log(max_age))
        M["then_max_age"] = 4.899 * max_age**-0.916
        M["then_one_parameter"] = 5.109 / max_age
    if k is not None:
        if Linf_cm is not None:
            if temperature is not None:
                M["pauly"] = 10**-0.0066 * Linf_cm**-0.279 * k**0.6543 * temperature**0.4634
            M["then_growth"] = 4.118 * k**0.73 * Linf_cm**-0.33
        M["jensen"] = 1.5 * k
        M["jensen_regression"] = 0.21 + 1.47 * k
    return EmpiricalM({name: plain(x) for name, x in M.items()}, _doubts(given), labels)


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
    _labels: pd.Index | None = None

    @property
    def table(self) -> pd.DataFrame:
        """One column for each formula, and one row for each case."""
        return case_table(self.M, self._labels)

    def __getitem__(self, name: str) -> Any:
        if name in list(_NEEDS) and name not in self.M:
            raise InputError(f"{name!r} needs {listed(_NEEDS[name])}. Give them to empirical_M.")
        return super().__getitem__(name)

    def _by_name(self) -> dict[str, Amount]:
        return vars(self).get("M", {})

    def _summary(self) -> Summary:
        title = "Natural mortality M (per year), predicted from other stocks"
        uses = [", ".join(_NEEDS[name]) for name in self.M]
        return case_summary(title, self.table, list(self.notes), uses=uses)


_NEEDS = {
    **dict.fromkeys(["hoenig", "hoenig_fish", "then_max_age", "then_one_parameter"], ("max_age",)),
    "pauly": ("Linf_cm", "k", "temperature"),
    "then_growth": ("Linf_cm", "k"),
    **dict.fromkeys(["jensen", "jensen_regression"], ("k",)),
}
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


def _checked(**offered: ArrayLike | None) -> dict[str, Floats]:
    given = {name: (x, _RULES[name]) for name, x in offered.items() if x is not None}
    if not given:
        raise InputError("Give max_age, or k (with Linf_cm and temperature if you have them).")
    for name, formula in (("Linf_cm", "then_growth"), ("temperature", "pauly")):
        if name in given and (lacking := listed(x for x in _NEEDS[formula] if x not in given)):
            raise InputError(f"No formula uses {name} without {lacking}. Add it, or drop {name}.")
    return dict(zip(given, np.broadcast_arrays(*checked(**given)), strict=True))


def _doubts(given: dict[str, Floats]) -> tuple[str, ...]:
    """Warnings about values that are possible, but far more likely to be in the wrong unit."""
    notes = warn_if_daily("k", given["k"].min()) if "k" in given else []
    if (length := np.max(given.get("Linf_cm", 0))) > 300:
        metres = f"Linf_cm is {length:g}, a fish {length / 100:.1f} metres long."
        notes.append(warn(f"{metres} If you mean {length:g} mm, write {length / 10:g}."))
    if (age := np.max(given.get("max_age", 0))) > 250:
        older = (
            f"max_age is {age:g} years, older than any bony fish. Check that it is not a length."
        )
        notes.append(warn(f"{older} If you mean {age:g} days, write {age / 365:.3g}."))
    return tuple(notes)
