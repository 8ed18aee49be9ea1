"""Every combination of two of a rule's settings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._checks import POSITIVE, finite, listed, number
from ..._display import Displayed, Summary
from ..._errors import InputError
from .._models import Model
from ._follow import follow
from ._rules import checked_rule


@dataclass(frozen=True, repr=False, eq=False)
class Grid(Displayed):
    """Mean biomass for every combination of two settings, from `grid`.

    Attributes
    ----------
    mean_biomass : pandas.DataFrame
        The first setting is down the side and the second along the top, each in rising order.
    goal : float
        The highest mean biomass that counts as a success.
    """

    mean_biomass: pd.DataFrame
    goal: float

    @property
    def success(self) -> pd.DataFrame:
        """Whether each combination meets the goal."""
        return self.mean_biomass <= self.goal

    @property
    def successes(self) -> int:
        """How many combinations meet the goal."""
        return int(self.success.to_numpy().sum())

    @cached_property
    def boundary(self) -> pd.DataFrame:
        """The settings that just meet the goal, with a column for each.

        Each row is a straight-line interpolation between a success and a failure next to it,
        as on a contour map. There are no rows if all succeed or all fail.
        """
        table, pieces = self.mean_biomass, []
        for side in (table, table.T):
            B, across = side.to_numpy(), side.columns.to_numpy()
            i, j = np.nonzero(np.diff(self.goal >= B, axis=1))
            share = (self.goal - B[i, j]) / (B[i, j + 1] - B[i, j])
            crossing = across[j] + share * (across[j + 1] - across[j])
            pieces.append(
                pd.DataFrame({side.index.name: side.index[i], side.columns.name: crossing})
            )
        return pd.concat(pieces).sort_values(table.index.name, ignore_index=True)

    def _summary(self) -> Summary:
        rows = {}
        for success in (self.success, self.success.T):
            tried, good = success.index, success.index[success.any(axis=1)]
            rows[tried.name] = [tried.min(), tried.max(), good.min(), good.max()]
        columns = ["lowest tried", "highest tried", "lowest to succeed", "highest to succeed"]
        title = (
            f"{self.successes:,} of {self.mean_biomass.size:,} combinations keep the mean biomass "
            f"at or below {self.goal:g}"
        )
        return Summary(title, pd.DataFrame.from_dict(rows, orient="index", columns=columns))


def grid(
    model: Model,
    B0: float,
    rule: Callable[..., Any],
    *,
    goal: float,
    years: int = 50,
    seasons: ArrayLike | None = None,
    **settings: Any,
) -> Grid:
    """Try a harvest rule at every combination of two of its settings, all in one pass.

    This is Figure 4 of Colvin, Pierce, Stewart and Grummer (2012).

    Parameters
    ----------
    model, B0, years, seasons
        As for `run`.
    rule : class or function
        `Commercial` or `Biomanipulation`, with no brackets, or your own function of the
        biomass and some settings, such as ``rule(B, share, floor)``.
    goal : float
        The highest mean biomass that counts as a success.
    **settings
        The rule's settings by name: a list of values for two of them, and one value for any
        other.

    Returns
    -------
    Grid
        With ``mean_biomass``, ``success``, ``successes`` and ``boundary``.

    Examples
    --------
    >>> from fishdyn.biomass import Exponential
    >>> from fishdyn.biomass.control import Commercial
    >>> F = np.linspace(0, 0.3, 31)
    >>> grid(Exponential(0.268), 142.1, Commercial, goal=100, F_spring=F, F_fall=F).successes
    602
    """
    goal = number("goal", goal, POSITIVE)
    varied = [name for name, x in settings.items() if np.ndim(np.asarray(x, dtype=object))]
    if len(varied) != 2:
        raise InputError(
            "grid needs a list of values for exactly two settings, but has lists for "
            f"{listed(varied) or 'none'}. For example, F_spring=[0.1, 0.2], F_fall=[0, 0.1]."
        )
    down, across = (pd.Index(np.unique(finite(**{x: settings[x]})[0]), name=x) for x in varied)
    cells = np.meshgrid(down.to_numpy(), across.to_numpy(), indexing="ij")
    settings.update({name: values.ravel() for name, values in zip(varied, cells, strict=True)})
    paths = follow(model, B0, checked_rule(rule, seasons, settings), years, cells[0].size)
    mean = paths.yearly_mean.mean(axis=0).reshape(cells[0].shape)
    return Grid(pd.DataFrame(mean, index=down, columns=across), goal)
