"""One harvest rule, or several side by side, carried out perfectly or not."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._checks import PROPORTION, WHOLE, Seed, generator, integer, number
from ..._display import Displayed, Summary
from ..._errors import InputError
from .._harvest import check_span
from .._models import Model
from ._follow import Paths, follow
from ._rules import HarvestRule, checked_rule


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Displayed):
    """What a harvest rule does to a stock, from `run`.

    Under random underharvest, `mean_biomass`, `catch` and `yearly` are means over the replicates.

    Attributes
    ----------
    underharvest : float
        The largest share of a target that could be missed.
    notes : tuple of str
        What a reader should know, such as when the stock was fished out.
    """

    underharvest: float
    notes: tuple[str, ...]
    _start: int
    _has_removals: bool
    _paths: Paths
    _planned: Paths

    @property
    def mean_biomass(self) -> float:
        """The biomass averaged over all the time simulated."""
        return float(self._paths.yearly_mean.mean())

    @cached_property
    def catch(self) -> pd.DataFrame:
        """The biomass removed, by year and date. With no underharvest these are the targets."""
        seasons = pd.Index(self._paths.seasons, name="season")
        return pd.DataFrame(self._paths.catch.mean(axis=2), index=self._years, columns=seasons)

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """The ``mean_biomass`` and the total ``catch`` of each year."""
        mean = self._paths.yearly_mean.mean(axis=1)
        return pd.DataFrame({"mean_biomass": mean, "catch": self.catch.sum(axis=1)}, self._years)

    @cached_property
    def biomass(self) -> pd.DataFrame:
        """The biomass on each 1 January and on both sides of each pulse, by time.

        ``planned`` has no underharvest; ``mean``, ``lowest`` and ``highest`` span the replicates.
        """
        B = self._paths.biomass
        columns = {
            "planned": self._planned.biomass[:, 0],
            "mean": B.mean(axis=1),
            "lowest": B.min(axis=1),
            "highest": B.max(axis=1),
        }
        return pd.DataFrame(columns, index=pd.Index(self._start + self._paths.times, name="time"))

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """A row for each replicate: its mean, peak and final biomass, and total and largest catch.

        For `Biomanipulation`, ``removals`` counts the large removals.
        """
        paths = self._paths
        columns = {
            "mean_biomass": paths.yearly_mean.mean(axis=0),
            "peak_biomass": paths.biomass.max(axis=0),
            "final_biomass": paths.biomass[-1],
            "total_catch": paths.catch.sum(axis=(0, 1)),
            "largest_catch": paths.catch.max(axis=(0, 1)),
        }
        if self._has_removals:
            columns["removals"] = paths.removals.astype(int)
        return pd.DataFrame(columns).rename_axis("replicate")

    @property
    def _years(self) -> pd.Index:
        return pd.Index(self._start + np.arange(len(self._paths.catch)), name="year")

    @property
    def _setting(self) -> str:
        text = f"{len(self._years)} years"
        if not self.underharvest:
            return text
        runs = len(self.replicates)
        return f"{text}, targets missed by up to {100 * self.underharvest:g}% ({runs:,} replicates)"

    def _summary(self) -> Summary:
        table = self.replicates.agg(["mean", "median", "min", "max"]).T
        if len(self.replicates) == 1:
            table = table[["mean"]].rename(columns={"mean": "value"})
        return Summary(f"Harvest rule over {self._setting}", table, self.notes)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Displayed):
    """Several harvest rules on the same stock, from `compare_rules`.

    Attributes
    ----------
    outcomes : dict
        The `Outcome` of each rule, by name.
    """

    outcomes: Mapping[str, Outcome]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each rule: its mean, peak and final biomass, and total and largest catch."""
        rows = [
            x.replicates.drop(columns="removals", errors="ignore") for x in self.outcomes.values()
        ]
        return pd.DataFrame([row.mean() for row in rows], pd.Index(self.outcomes, name="rule"))

    def _summary(self) -> Summary:
        notes = [f"{name}: {note}" for name, x in self.outcomes.items() for note in x.notes]
        setting = next(iter(self.outcomes.values()))._setting
        return Summary(f"Harvest rules over {setting}", self.table, notes)


def run(
    model: Model,
    B0: float,
    rule: HarvestRule | Callable[..., float],
    *,
    years: int = 50,
    start: int = 0,
    seasons: ArrayLike | None = None,
    underharvest: float = 0.0,
    replicates: int = 100,
    seed: Seed = None,
) -> Outcome:
    """Manage a stock by a harvest rule.

    The stock grows by `model` between pulses. At each pulse the rule sets a target from the
    biomass then present, and the catch is target (1 - e), with e drawn afresh each time
    between 0 and `underharvest` (Colvin, Pierce, Stewart and Grummer 2012).

    Parameters
    ----------
    model : Exponential, Schaefer, Fox or PellaTomlinson
        The production model, with its parameters.
    B0 : float
        The biomass on 1 January of the first year.
    rule : Commercial, Biomanipulation or function
        Your own rule is a function of one biomass, ``rule(B)``, that returns the biomass to
        remove. If it has an argument named ``t`` it is also told the years since the start:
        0.2, 1.2 and so on. A target larger than the stock means all of it.
    years : int
        How long to simulate.
    start : int
        The calendar year to label the first year with.
    seasons : float or array_like, optional
        When your own rule fishes, as fractions of the year. By default once, at 0.2.
    underharvest : float
        The largest proportion of a target that may be missed: the paper's eta.
    replicates : int
        How many random futures to simulate when `underharvest` is above zero.
    seed : int, optional
        Makes the random shortfalls repeatable.

    Returns
    -------
    Outcome
        With ``mean_biomass``, ``catch``, ``yearly``, ``biomass`` and ``replicates``.

    Examples
    --------
    >>> from fishdyn.biomass import Exponential
    >>> from fishdyn.biomass.control import Commercial
    >>> carp = Exponential(r=0.268)
    >>> run(carp, 142.1, Commercial(0.22, 0.03), start=2011).catch.loc[2011].round(1).tolist()
    [33.0, 4.1]
    >>> def down_to_80(B):
    ...     return max(B - 80, 0)
    >>> print(f"{run(carp, 142.1, down_to_80).mean_biomass:.1f}")
    91.9
    """
    harvest = checked_rule(rule, seasons, {})
    eta = number("underharvest", underharvest, PROPORTION)
    replicates, rng = integer("replicates", replicates, minimum=1), generator(seed)
    start = int(number("start", start, WHOLE))
    check_span(start, start)
    paths = planned = follow(model, B0, harvest, years)
    if eta:
        paths = follow(
            model, B0, harvest, years, replicates, lambda: 1 - rng.uniform(0, eta, replicates)
        )
    gone = start + paths.times[(paths.biomass == 0).any(axis=1)]
    notes = (f"The stock was gone at time {gone[0]:.10g}.",) if gone.size else ()
    return Outcome(eta, notes, start, harvest._has_removals, paths, planned)


def compare_rules(
    model: Model,
    B0: float,
    rules: Mapping[str, HarvestRule | Callable[..., float]],
    *,
    seasons: ArrayLike | None = None,
    **options: Any,
) -> Comparison:
    """Run several harvest rules on the same stock, the paper's and your own alike.

    Parameters
    ----------
    model, B0
        As for `run`.
    rules : dict
        The rules, by the names to show.
    seasons : float or array_like, optional
        When your own rules fish. The paper's rules keep their dates.
    **options
        `years`, `start`, `underharvest`, `replicates` and `seed`, as for `run`.

    Returns
    -------
    Comparison
        With a ``table`` and each rule's `Outcome`.

    Examples
    --------
    >>> from fishdyn.biomass import Exponential
    >>> from fishdyn.biomass.control import Commercial
    >>> rules = {"paper": Commercial(0.22, 0.03), "mine": lambda B: max(B - 80, 0)}
    >>> compare_rules(Exponential(0.268), 142.1, rules).table["mean_biomass"].round(1).to_dict()
    {'paper': 102.8, 'mine': 91.9}
    """
    if not isinstance(rules, Mapping) or not rules:
        raise InputError(
            'rules must give each rule a name, as in {"paper": Commercial(0.22, 0.03), "mine": '
            "my_rule}."
        )
    return Comparison(
        {
            name: run(model, B0, rule, seasons=seasons if callable(rule) else None, **options)
            for name, rule in rules.items()
        }
    )
