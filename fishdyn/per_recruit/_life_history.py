"""How one average fish grows, matures and dies when nobody fishes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    PROPORTION,
    Floats,
    Rule,
    checked,
    integer,
    listed,
    number,
    one_of,
)
from .._display import Displayed, Summary
from .._errors import InputError
from ..growth import von_bertalanffy, weight_at_length

_MOST_AGES = 1000
_MATURITY = ("maturity_age", "maturity_length", "maturity")
_EXPONENT = Rule(
    "above 0 and at most 10",
    lambda x: (x > 0) & (x <= 10),
    lambda value: " It is the power in W = a L^b, near 3 for most fish.",
)
_COEFFICIENT = Rule(
    POSITIVE.wanted,
    POSITIVE.holds,
    lambda value: f" If that is log10(a), write 10**{value:g}." if value < 0 else "",
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LifeHistory(Displayed):
    """The growth, natural mortality and maturity of a stock.

    Mean length is L = Linf (1 - exp(-k (t - t0))) at age t, and weight is W = a L^b (Allen and
    Hightower 2010, Box 2.6). For a changed copy use ``dataclasses.replace(life, M=0.3)``.

    Parameters
    ----------
    Linf, k, t0 : float
        Von Bertalanffy growth, with age in years. Length limits take the unit of `Linf`.
    a, b : float
        The weight-length curve. Every weight and yield takes the unit that `a` gives.
    M : float
        Instantaneous natural mortality, per year.
    max_age : int
        The oldest age. No fish lives beyond it, unless it is a plus group.
    min_age : int
        The age at which recruits are counted. It may be 0.
    plus_group : bool
        Whether `max_age` stands for that age and all older fish.
    maturity_age, maturity_length : float, optional
        Fish spawn from this age, or from this length.
    maturity : array_like, optional
        The proportion mature at each of `ages`, or a Series or dict by age. Give at most one of
        the three. With none, every fish counts as a spawner, which flatters the spawning
        potential ratio.

    Examples
    --------
    >>> crappie = LifeHistory(Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8)
    >>> print(crappie.weight(crappie.ages).round(2))
    [0.13 0.4  0.72 1.   1.22 1.39 1.51 1.59]
    """

    Linf: float
    k: float
    t0: float
    a: float
    b: float
    M: float
    max_age: int
    min_age: int = 1
    plus_group: bool = False
    maturity_age: float | None = None
    maturity_length: float | None = None
    maturity: Any = None

    def __post_init__(self) -> None:
        rules = {"Linf": POSITIVE, "k": POSITIVE, "t0": FINITE, "M": POSITIVE}
        rules |= {"a": _COEFFICIENT, "b": _EXPONENT}
        maturity = [name for name in _MATURITY if getattr(self, name) is not None]
        rules |= {name: NON_NEGATIVE for name in maturity if name != "maturity"}
        fields = vars(self)
        fields.update({name: number(name, fields[name], rule) for name, rule in rules.items()})
        fields["min_age"] = integer("min_age", self.min_age)
        fields["max_age"] = integer("max_age", self.max_age, minimum=self.min_age + 1)
        one_of("plus_group", self.plus_group, [True, False])
        if self.max_age > _MOST_AGES:
            raise InputError(
                f"max_age is {self.max_age:g}, above the limit of {_MOST_AGES}. Give it in "
                "years, and use plus_group=True for fish with no oldest age."
            )
        if len(maturity) > 1:
            raise InputError(f"Give only one of {listed(maturity)}.")
        if self.maturity is not None:
            fields["maturity"] = tuple(by_age("maturity", self.maturity, self.ages).tolist())
        weight_at_length(self.Linf, self.a, self.b)  # refuses a weight too large to hold
        weights = self.weight(self.ages)
        if not weights.any():
            raise InputError(
                f"The fish weigh nothing even at max_age {self.max_age}. Check t0 "
                f"({self.t0:g}), which is usually near zero, and a ({self.a:g})."
            )
        if not (weights * self._mature).any():
            raise InputError(
                f"With {maturity[0]} = {fields[maturity[0]]}, no fish ever spawns: the oldest "
                f"are {self.max_age} years old and {self.length(self.max_age):.4g} long. Check "
                "the value and its unit, or raise max_age."
            )

    @property
    def ages(self) -> Floats:
        """Every age from `min_age` to `max_age`."""
        return np.arange(self.min_age, self.max_age + 1.0)

    def length(self, age: ArrayLike) -> Floats:
        """Mean length at any age in years, in the unit of `Linf`."""
        return von_bertalanffy(age, self.Linf, self.k, self.t0)

    def weight(self, age: ArrayLike) -> Floats:
        """The weight of a fish of mean length at any age in years, in the unit that `a` gives."""
        return weight_at_length(self.length(age), self.a, self.b)

    @property
    def table(self) -> pd.DataFrame:
        """Length, weight and the proportion mature, by age."""
        columns = {"length": self.length(self.ages), "weight": self.weight(self.ages)}
        return pd.DataFrame(columns | {"mature": self._mature}, index=age_index(self.ages))

    @property
    def _mature(self) -> Floats:
        if self.maturity is not None:
            return np.array(self.maturity)
        if self.maturity_length is not None:
            return (self.length(self.ages) >= self.maturity_length).astype(float)
        return (self.ages >= (self.maturity_age or 0)).astype(float)

    @property
    def _maturity_notes(self) -> tuple[str, ...]:
        if any(getattr(self, name) is not None for name in _MATURITY):
            return ()
        return ("The life history gives no maturity, so every fish counts as a spawner.",)

    def _summary(self) -> Summary:
        names = ["Linf", "k", "t0", "a", "b", "M", "maturity_age", "maturity_length"]
        values = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        ages = f"ages {self.min_age} to {self.max_age}{'+' if self.plus_group else ''}"
        return Summary(f"Life history, {ages}", pd.DataFrame(values, index=["value"]))


def survivorship(survival: Any, plus_group: bool = False) -> Any:
    """The share of recruits reaching each age, from annual survival with age on the last axis."""
    alive = np.ones_like(survival)
    alive[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    if plus_group:
        alive[..., -1] /= 1 - survival[..., -1]  # 1 + S + S^2 + ... for all the older ages
    return alive


def check_life(life: Any) -> None:
    """Check the first argument of every per-recruit model."""
    if not isinstance(life, LifeHistory):
        raise InputError(
            f"life must be a LifeHistory, but it is a {type(life).__name__}. Make one with "
            "fd.per_recruit.LifeHistory(Linf=..., k=..., t0=..., a=..., b=..., M=..., max_age=...)."
        )


def by_age(name: str, values: Any, ages: Floats, rule: Rule = PROPORTION) -> Floats:
    """Check a schedule: one value for all ages, a list in order, or a Series or dict by age."""
    span = f"each age from {ages[0]:g} to {ages[-1]:g}"
    if isinstance(values, Mapping | pd.Series):
        values = pd.Series(values)
        rows = values.index.name is None and values.index.equals(pd.RangeIndex(len(values)))
        missing = [age for age in ages.tolist() if age not in values.index]
        cause = f"has no label for age {listed(missing)}" if missing else "repeats an age"
        if unlabelled := rows and ages[0] > 0:
            cause = "is labelled 0, 1, 2... as if by row, not by age"
        if missing or unlabelled or not values.index.is_unique:
            raise InputError(
                f"{name} {cause}. Label it once with {span}, or add .to_numpy() to take its "
                "values in order."
            )
        values = values.loc[ages.astype(int)].rename_axis("age")
    (array,) = checked(**{name: (values, rule)})
    if array.shape not in ((), ages.shape):
        raise InputError(
            f"{name} has {' by '.join(map(str, array.shape))} values, but it needs one for "
            f"{span}: {ages.size} in all."
        )
    return np.broadcast_to(array, ages.shape)


def age_index(ages: Floats) -> pd.Index:
    """The row labels of a table by age."""
    return pd.Index(ages.astype(int), name="age")


@contextmanager
def within_range() -> Iterator[None]:
    """Turn arithmetic that would end in infinity or NaN into a message."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            yield
    except FloatingPointError:
        raise InputError(
            "These values give numbers too large or too small for a computer to hold. Check that "
            "M, F and k are per year, and check the sizes of a and recruits."
        ) from None
