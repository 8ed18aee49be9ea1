"""Uncertainty by refitting to resampled data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from .._checks import Floats, Seed, confidence_level, generator, integer
from .._display import Displayed, Summary, with_progress
from .._errors import InputError, held_warnings, warn
from ._solution import Parameter, Replicates, Solution, Values


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Displayed):
    """The spread of estimates over resampled data, from `Fit.bootstrap`.

    Attributes
    ----------
    params : pandas.Series
        The estimates from the real data.
    samples : pandas.DataFrame
        One row of estimates for each refit that converged.
    failed : int
        How many refits did not.
    """

    params: pd.Series
    samples: pd.DataFrame
    failed: int
    _parameters: tuple[Parameter, ...] = ()
    _n: int = 0
    _df: float | None = None

    @property
    def se(self) -> pd.Series:
        """The standard deviation of each estimate over the refits."""
        return self.samples.std().rename("se")

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile limits, in columns ``lower`` and ``upper``.

        Resampling a few points understates their scatter. So a least-squares fit's limits are
        moved out from the median, as far as t limits lie beyond normal ones: by 73% for a line
        through 6 points, and 2% for 100.
        """
        tail = (1 - confidence_level(level)) / 2
        limits, middle = self.samples.quantile([tail, 1 - tail]).T, self.samples.median()
        if self._df:
            factor = np.sqrt(self._n / self._df) * stdtrit(self._df, tail) / ndtri(tail)
            for name, scale in zip(self.samples, self._parameters, strict=True):
                ends = limits.loc[name]
                limits.loc[name] = [scale.stretched(x, middle[name], factor) for x in ends]
        return limits.set_axis(["lower", "upper"], axis=1)

    def _summary(self) -> Summary:
        table = pd.concat([self.params, self.se, self.confint()], axis=1)
        return Summary(
            "Bootstrap",
            table.set_axis(["estimate", "SE", "95% lower", "95% upper"], axis=1),
            [f"{len(self.samples)} refits converged and {self.failed} failed."],
        )


def run_bootstrap(solution: Solution, n: int, seed: Seed) -> Bootstrap:
    """Draw a solution's replicates, and count those that failed."""
    n = integer("n", n, minimum=2, maximum=10**6)
    draws = solution.replicates(n, generator(seed))
    good = draws[np.isfinite(draws).all(axis=1)]
    if len(good) < 2:
        raise InputError(
            f"Only {len(good)} of {n} bootstrap refits converged: there are too few data to "
            "resample. Use profile() for an interval instead."
        )
    if len(good) < 0.95 * n:
        warn(
            f"{n - len(good)} of {n} bootstrap refits failed. The interval describes only the "
            "rest, so it is too narrow."
        )
    rows = [solution.reported(dict(zip(solution.estimates, row, strict=True))) for row in good]
    params = pd.Series(solution.reported(solution.estimates), name="estimate")
    scales = tuple(solution.parameters.values())
    return Bootstrap(params, pd.DataFrame(rows), n - len(good), scales, solution.n, solution.df)


def one_at_a_time(
    refit: Callable[[np.random.Generator], Values | None], estimates: Values
) -> Replicates:
    """Replicates from a function that resamples and refits once.

    `refit` marks a failure by returning None or raising `InputError`.
    """

    def replicates(n: int, rng: np.random.Generator) -> Floats:
        draws = np.full((n, len(estimates)), np.nan)
        with held_warnings():
            for row in with_progress(draws, "refits"):
                try:
                    values = refit(rng)
                except InputError:
                    continue
                if values is not None:
                    row[:] = [values[name] for name in estimates]
        return draws

    return replicates
