"""Every mortality rate from any two, and what they do to a year's fish."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from .._checks import NON_NEGATIVE, PROPORTION, Floats, checked, listed, one_of
from .._display import Displayed, Summary
from .._errors import InputError
from ._cohort import RATE, first_where, rate_that_takes, share_taken

Amount: TypeAlias = float | Floats

MEANINGS = {
    "Z": "instantaneous total mortality, per year",
    "F": "instantaneous fishing mortality, per year",
    "M": "instantaneous natural mortality, per year",
    "A": "share that dies in a year",
    "S": "share that survives a year",
    "S0": "share that would survive with no fishing",
    "u": "exploitation rate: share caught",
    "v": "share that dies naturally",
    "cf": "share that fishing alone would take",
    "cm": "share that natural causes alone would take",
}

# The instantaneous rate that each finite rate is another way of writing.
_SAME_AS = {"A": "Z", "S": "Z", "S0": "M", "cf": "F", "cm": "M"}
_SAME_WHEN_DISCRETE = {**_SAME_AS, "u": "F", "v": "M"}

_CONVENTIONS = {
    "continuous": "Fishing and natural deaths act together. u and v are shares of the fish alive "
    "at the start of the year, so A = u + v.",
    "discrete": "Fishing and natural deaths take turns. u = cf and v = cm are shares of the fish "
    "alive when each turn begins (Allen and Hightower 2010, eqs. 2.4 and 2.5), so "
    "A = u + v − uv. These rates hold in either order; the catch does not (see fates).",
}
_TIMINGS = {
    "before": "fishing before natural deaths",
    "during": "fishing and natural deaths together",
    "after": "fishing after natural deaths",
}


@dataclass(frozen=True, repr=False, eq=False)
class Rates(Displayed):
    """The mortality rates of Allen and Hightower's (2010) Table 2.1, from `rates`.

    Reach each as ``result.Z`` or ``result["Z"]``.

    Attributes
    ----------
    Z, F, M : float or numpy.ndarray
        Instantaneous total, fishing and natural mortality, per year.
    A, S : float or numpy.ndarray
        The shares that die in a year and that survive it.
    S0 : float or numpy.ndarray
        The share that would survive with no fishing.
    u, v : float or numpy.ndarray
        The shares caught and dying naturally; `rates` says of which fish.
    cf, cm : float or numpy.ndarray
        Conditional rates: the share that each cause would take if it acted alone.
    fishery : str
        ``"continuous"`` or ``"discrete"``.
    """

    Z: Amount
    F: Amount
    M: Amount
    A: Amount
    S: Amount
    S0: Amount
    u: Amount
    v: Amount
    cf: Amount
    cm: Amount
    fishery: str

    def __getitem__(self, name: str) -> Any:
        one_of("The name of a rate", name, MEANINGS)
        return getattr(self, name)

    @property
    def table(self) -> pd.DataFrame:
        """One column for each rate, and one row for each case."""
        return pd.DataFrame({name: np.ravel(self[name]) for name in MEANINGS})

    def _summary(self) -> Summary:
        table, notes = first_cases(self.table)
        return Summary(
            f"Mortality rates in a {self.fishery} fishery",
            table.assign(meaning=list(MEANINGS.values())),
            [_CONVENTIONS[self.fishery], *notes],
        )


@dataclass(frozen=True, repr=False, eq=False)
class Fates(Displayed):
    """What becomes of a year's fish, from `fates`. The three numbers add up to the start.

    Attributes
    ----------
    survivors, natural_deaths, catch : float or numpy.ndarray
        Fish alive at the end of the year, dead of natural causes, and caught.
    fishing : str
        ``"before"``, ``"during"`` or ``"after"`` the natural deaths.
    """

    survivors: Amount
    natural_deaths: Amount
    catch: Amount
    fishing: str

    @property
    def table(self) -> pd.DataFrame:
        """One column for each fate, and one row for each case."""
        names = ("survivors", "natural_deaths", "catch")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _summary(self) -> Summary:
        return Summary(f"A year's fates, with {_TIMINGS[self.fishing]}", *first_cases(self.table))


def rates(
    *,
    Z: ArrayLike | None = None,
    F: ArrayLike | None = None,
    M: ArrayLike | None = None,
    A: ArrayLike | None = None,
    S: ArrayLike | None = None,
    S0: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    cf: ArrayLike | None = None,
    cm: ArrayLike | None = None,
    fishery: Literal["continuous", "discrete"] = "continuous",
) -> Rates:
    """Every mortality rate, from any two that between them fix F and M.

    Always Z = F + M, S = 1 - A = exp(-Z), cf = 1 - exp(-F) and cm = 1 - S0 = 1 - exp(-M)
    (Allen and Hightower 2010, Table 2.1). Only `u` and `v` depend on the kind of fishery.

    Parameters
    ----------
    Z, F, M : array_like, optional
        Instantaneous total, fishing and natural mortality, per year.
    A, S, S0, u, v, cf, cm : array_like, optional
        Finite rates for a year, as proportions; see `Rates`.
    fishery : {"continuous", "discrete"}
        In a continuous fishery both causes act all year: u = F A / Z and v = M A / Z
        (eq. 2.6), as shares of the fish alive at the start. In a discrete fishery they take
        turns: u = cf and v = cm (eqs. 2.4 and 2.5), each a share of the fish alive when its
        turn begins. The rates are then the same whichever goes first, and u + v exceeds A.
        The numbers caught do depend on the order: `fates` gives them.

    Returns
    -------
    Rates

    Raises
    ------
    InputError
        If the rates are too few, cannot occur together, or (given three or more) disagree.

    Examples
    --------
    >>> found = rates(u=0.3, M=0.2, fishery="discrete")
    >>> print(f"F {found.F:.4f}, S {found['S']:.4f}")
    F 0.3567, S 0.5731
    >>> print(f"F {rates(u=0.3, M=0.2).F:.4f}")
    F 0.3987
    """
    one_of("fishery", fishery, _CONVENTIONS)
    offered = dict(zip(MEANINGS, (Z, F, M, A, S, S0, u, v, cf, cm), strict=True))
    return _solve(_checked_rates({k: x for k, x in offered.items() if x is not None}), fishery)


def fates(
    N: ArrayLike, *, fishing: Literal["before", "during", "after"], **known: ArrayLike
) -> Fates:
    """How many of a year's fish survive, die naturally and are caught.

    N S survive in every case. The catch is N u when fishing comes first, N S0 u when it comes
    last (Allen and Hightower 2010, Box 2.2), and `baranov_catch` when it lasts all year.

    Parameters
    ----------
    N : array_like
        Fish alive at the start of the year.
    fishing : {"before", "during", "after"}
        When fishing happens, relative to the natural deaths. ``"during"`` is a continuous
        fishery, and the other two are discrete.
    **known : array_like
        Any sufficient pair of the rates that `rates` takes.

    Returns
    -------
    Fates

    Examples
    --------
    >>> year = fates(1000, u=0.3, M=0.2, fishing="after")
    >>> print(f"{year.survivors:.1f}, {year.natural_deaths:.1f}, {year.catch:.1f}")
    573.1, 181.3, 245.6
    """
    one_of("fishing", fishing, _TIMINGS)
    for name in known:
        one_of("The name of a rate", name, MEANINGS)
    given = _checked_rates({"N": N, **known})
    N = given.pop("N")
    r = _solve(given, "continuous" if fishing == "during" else "discrete")
    natural_deaths = N * r.v * (1 - r.u if fishing == "before" else 1)
    catch = N * r.u * (r.S0 if fishing == "after" else 1)
    return Fates(plain(N * r.S), plain(natural_deaths), plain(catch), fishing)


def plain(x: ArrayLike) -> Amount:
    """A Python float for a single value, which a notebook shows as a bare number."""
    array = np.array(x, dtype=float)
    return array if array.ndim else float(array)


def first_cases(table: pd.DataFrame, most: int = 6) -> tuple[pd.DataFrame, list[str]]:
    """A table with one row for each case, turned on its side and cut short for display."""
    shown = table.head(most).T
    shown.columns = ["value"] if len(table) == 1 else [f"case {i}" for i in shown.columns]
    cut = f"These are the first {most} of {len(table)} cases; .table has them all."
    return shown, [cut] if len(table) > most else []


def _checked_rates(given: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    rules = {"N": NON_NEGATIVE, "Z": RATE, "F": RATE, "M": RATE}
    arrays = checked(**{name: (x, rules.get(name, PROPORTION)) for name, x in given.items()})
    return dict(zip(given, np.broadcast_arrays(*arrays), strict=True))


def _solve(given: Mapping[str, Floats], fishery: str) -> Rates:
    same_as = _SAME_WHEN_DISCRETE if fishery == "discrete" else _SAME_AS
    known: dict[str, Floats] = {}
    sources: dict[str, str] = {}
    for name, x in given.items():
        if name not in ("Z", "F", "M"):
            _refuse_certain_death(name, x)
        kind = same_as.get(name, name)
        if kind not in known:
            sources[kind] = name
            known[kind] = x if kind == name else -np.log(x) if "S" in name else -np.log1p(-x)
    pair = next((pair for pair in _SOLVERS if known.keys() >= set(pair)), None)
    if pair is None:
        raise InputError(_too_few(given, known, same_as))
    used = [sources[kind] for kind in pair]

    def quoted(mask: Any) -> str:
        return listed(f"{name} = {first_where(mask, given[name]):g}" for name in used)

    def require(holds: Any, reason: str) -> None:
        if not np.all(holds):
            raise InputError(f"{quoted(~holds)} cannot be used together: {reason}.")

    F, M = _SOLVERS[pair](known[pair[0]], known[pair[1]], require)
    found = _from_instantaneous(F + 0.0, M + 0.0, fishery)  # adding zero clears a -0.0
    for name in (name for name in given if name not in used):
        off = ~np.isclose(given[name], found[name], rtol=1e-6, atol=1e-12)
        if off.any():
            raise InputError(
                f"The rates disagree. In a {fishery} fishery {quoted(off)} give {name} = "
                f"{first_where(off, found[name]):.7g}, but {name} is "
                f"{first_where(off, given[name]):.7g}. Give only the two that you trust most."
            )
    return found


def _from_instantaneous(F: Floats, M: Floats, fishery: str) -> Rates:
    Z, cf, cm = F + M, -np.expm1(-F), -np.expm1(-M)
    u, v = (cf, cm) if fishery == "discrete" else (share_taken(F, M), share_taken(M, F))
    values = Z, F, M, -np.expm1(-Z), np.exp(-Z), np.exp(-M), u, v, cf, cm
    return Rates(**dict(zip(MEANINGS, map(plain, values), strict=True)), fishery=fishery)


def _refuse_certain_death(name: str, x: Floats) -> None:
    end, near = (0, 0.001) if "S" in name else (1, 0.999)
    if (x == end).any():
        raise InputError(
            f"{name} is {end}, so every fish dies and the instantaneous rate is infinite. "
            f"Use a value such as {near}."
        )


def _too_few(
    given: Mapping[str, Floats], known: Mapping[str, Floats], same_as: Mapping[str, str]
) -> str:
    if not given:
        return f"Give two of {listed(MEANINGS, most=10)} by name, as in u=0.3, M=0.2."
    ((kind, value),) = known.items()
    others = [name for name in MEANINGS if same_as.get(name, name) != kind]
    subject = f"{listed(given)} say the same thing, which" if len(given) > 1 else listed(given)
    fixed = f" It gives only {kind} = {value:.4g}." if kind not in given and not value.ndim else ""
    return (
        f"{subject} is not enough to split deaths between fishing and natural causes.{fixed} "
        f"Add one of {listed(others, 'or', most=10)}; with no fishing, add F=0."
    )


# Each solver takes two rates, and gives the instantaneous rate of the cause that they name
# first, then that of its rival. `_mirrored` swaps the roles of fishing and natural deaths.
_Require: TypeAlias = Callable[[Any, str], None]
_Solver: TypeAlias = Callable[[Floats, Floats, _Require], tuple[Floats, Floats]]
_ROUNDING = 1 + 1e-12


def _rate_and_total(rate: Floats, Z: Floats, require: _Require) -> tuple[Floats, Floats]:
    require(rate <= Z * _ROUNDING, "one cause cannot kill more fish than all causes together")
    return rate, np.maximum(Z - rate, 0)


def _share_and_total(share: Floats, Z: Floats, require: _Require) -> tuple[Floats, Floats]:
    return _rate_and_total(share / exprel(-Z), Z, require)


def _both_shares(u: Floats, v: Floats, require: _Require) -> tuple[Floats, Floats]:
    require(u + v < 1, "they are shares of the same fish, so they must add up to less than 1")
    deaths_per_rate = exprel(np.log1p(-(u + v)))
    return u / deaths_per_rate, v / deaths_per_rate


def _share_and_rival(share: Floats, rival: Floats, require: _Require) -> tuple[Floats, Floats]:
    return rate_that_takes(share, rival), rival


def _share_and_own_rate(share: Floats, rate: Floats, require: _Require) -> tuple[Floats, Floats]:
    require(
        share <= -np.expm1(-rate) * _ROUNDING,
        "a cause cannot take a larger share than it would if it acted alone, 1 − exp(−rate)",
    )
    require(rate > 0, "a cause that takes no fish says nothing of the other. Add another rate")
    require(share > 1e-100 * rate, "the other cause of death would have to be infinitely fast")
    # Solve Z / A = rate / share. The left side's slope lies between 1/2 and 1, so a step that
    # takes it as 3/4 removes at least two thirds of the error.
    Z = target = rate / share
    for _ in range(40):
        Z = Z - (1 / exprel(-Z) - target) / 0.75
    return rate, np.maximum(Z - rate, 0)


def _mirrored(solver: _Solver) -> _Solver:
    return lambda first, second, require: solver(first, second, require)[::-1]


_SOLVERS: dict[tuple[str, str], _Solver] = {  # the best-conditioned pairs come first
    ("F", "M"): lambda F, M, require: (F, M),
    ("F", "Z"): _rate_and_total,
    ("M", "Z"): _mirrored(_rate_and_total),
    ("u", "Z"): _share_and_total,
    ("v", "Z"): _mirrored(_share_and_total),
    ("u", "M"): _share_and_rival,
    ("v", "F"): _mirrored(_share_and_rival),
    ("u", "v"): _both_shares,
    ("u", "F"): _share_and_own_rate,
    ("v", "M"): _mirrored(_share_and_own_rate),
}
