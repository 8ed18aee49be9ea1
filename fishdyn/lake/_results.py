"""What came of a regulation, and what the best one would have done."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._display import Displayed, Summary
from ..per_recruit import LifeHistory
from ._stock import FUTURE_YEARS, LENGTH_CV, Stock


@dataclass(frozen=True, repr=False, eq=False)
class Management(Displayed):
    """Twenty years under one regulation, from `Lake.manage`.

    Attributes
    ----------
    min_length, season : float
        The regulation: the length limit in mm, and the share of the year that is open.
    table : pandas.DataFrame
        By year: the ``harvest`` in kg, and the numbers of fish ``kept`` and ``released``. Those
        in a `Reveal` also hold the ``spawning_biomass`` in kg and the number of ``recruits``.
    """

    min_length: float
    season: float
    table: pd.DataFrame

    @property
    def mean_harvest(self) -> float:
        """The harvest in an average year, in kg: what the manager is asked to make large."""
        return float(self.table["harvest"].mean())

    def _summary(self) -> Summary:
        periods = {"year 1": (1, 1), "years 2 to 5": (2, 5), "years 6 to 20": (6, 20)}
        means = {name: self.table.loc[a:b].mean() for name, (a, b) in periods.items()}
        table = pd.DataFrame(means | {"all 20 years": self.table.mean()}).T.round().astype(int)
        return Summary(f"Yearly means with {_described(self)}", table, ["Weights are in kg."])


@dataclass(frozen=True, repr=False, eq=False)
class Reveal(Displayed):
    """The truth about a lake, and how good the choice was, from `Lake.reveal`.

    ``fd.plot`` draws every regulation's score, or with ``kind="harvest"`` or
    ``kind="spawning_biomass"`` the years themselves.

    Attributes
    ----------
    truth : pandas.Series
        The parameters, in mm, kg and years. ``u``, ``F`` and ``Z`` are those of catchable fish
        before any regulation.
    life : LifeHistory
        The true growth, natural mortality and maturity, for the per-recruit models.
    choice, best, no_rules : Management
        Your regulation, the best one, and none, all with the same luck in recruitment.
    scores : pandas.DataFrame
        The mean harvest as a share of the best, for length limits 5 mm apart (rows) and seasons
        0.05 apart (columns). `best` is the best of these and of your own tries.
    notes : tuple of str
        What the first try scored, if there was more than one.
    """

    truth: pd.Series
    life: LifeHistory
    choice: Management
    best: Management
    no_rules: Management
    scores: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def score(self) -> float:
        """Your mean harvest as a share of the best regulation's."""
        return self.choice.mean_harvest / self.best.mean_harvest

    def _summary(self) -> Summary:
        runs = {"your choice": self.choice, "the best": self.best, "no rules": self.no_rules}
        columns = ["min_length (mm)", "season", "harvest (kg a year)", "% of the best"]
        best = self.best.mean_harvest
        rows = [
            (r.min_length, r.season, round(r.mean_harvest), round(100 * r.mean_harvest / best, 1))
            for r in runs.values()
        ]
        title = f"Your regulation gave {self.score:.1%} of the best possible harvest"
        return Summary(title, pd.DataFrame(rows, index=list(runs), columns=columns), self.notes)


def managed(stock: Stock, min_length: float, season: float, *, in_full: bool) -> Management:
    """Run a regulation. Only `in_full` shows what no angler could see."""
    years = stock.future(min_length, season)
    names = ["harvest", "kept", "released", *(["spawning_biomass", "recruits"] * in_full)]
    index = pd.RangeIndex(1, FUTURE_YEARS + 1, name="year")
    table = pd.DataFrame({name: getattr(years, name) for name in names}, index=index)
    return Management(min_length, season, table)


def revealed(stock: Stock, tries: list[tuple[float, float]], choice: tuple[float, float]) -> Reveal:
    """Set a choice beside every other regulation."""
    limits = pd.Index(np.arange(0, stock.life.Linf, 5), name="min_length")
    seasons = pd.Index(np.arange(1, 21) / 20, name="season")
    harvests = stock.future(limits.to_numpy()[:, None], seasons.to_numpy()).harvest.mean(axis=-1)
    row, column = np.unravel_index(harvests.argmax(), harvests.shape)
    on_grid = float(limits[row]), float(seasons[column])
    runs = {rule: managed(stock, *rule, in_full=True) for rule in [*tries, on_grid, (0.0, 1.0)]}
    best = max(runs.values(), key=lambda run: run.mean_harvest)
    first = runs[tries[0]]
    note = (
        f"You tried {len(tries)} regulations, where a real manager gets one. Your first, "
        f"{_described(first)}, gave {first.mean_harvest / best.mean_harvest:.1%} of the best."
    )
    return Reveal(
        truth=_truth(stock),
        life=stock.life,
        choice=runs[choice],
        best=best,
        no_rules=runs[0.0, 1.0],
        scores=pd.DataFrame(harvests / best.mean_harvest, index=limits, columns=seasons),
        notes=(note,) * (len(tries) > 1),
    )


def _truth(stock: Stock) -> pd.Series:
    sources = [
        (stock.life, "Linf k t0 a b maturity_length max_age M"),
        (stock, "F capture_length discard_mortality reporting tag_loss recruitment_cv"),
        (stock.recruitment, "compensation unfished_recruits"),
    ]
    values = {name: getattr(source, name) for source, names in sources for name in names.split()}
    values |= {"u": float(stock.u()), "Z": stock.F + stock.life.M, "length_cv": LENGTH_CV}
    return pd.Series(values, name="truth", dtype=float)


def _described(run: Management) -> str:
    limit = f"a {run.min_length:g} mm limit" if run.min_length else "no length limit"
    season = "all year" if run.season == 1 else f"for {run.season:.0%} of the year"
    return f"{limit} and fishing {season}"
