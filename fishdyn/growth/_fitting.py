"""What the growth fitters share: their data and their bootstrap."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import NON_NEGATIVE, POSITIVE, Floats, Rule
from ..estimation import Parameter, Replicates
from ._search import BLOCK

ERRORS = ("additive", "lognormal")
LINF = Parameter("asymptotic length", lower=0)
K = Parameter("growth coefficient, per unit of time", lower=0)


def _in_range(rule: Rule) -> Rule:
    """Add to a rule that the squares of the values, and their variances, can be held."""
    return Rule(
        rule.wanted,
        lambda x: rule.holds(x) & ((x == 0) | ((x > 1e-50) & (x < 1e50))),
        lambda value: (
            " That is too extreme to compute with: use units that keep it within 1e-50 to 1e50."
            if value > 0
            else " If that stands for a missing value, leave the cell empty or use np.nan."
        ),
    )


SIZE, TIME = _in_range(POSITIVE), _in_range(NON_NEGATIVE)


def in_batches(refit: Callable[[Floats], Floats], size: int) -> Replicates:
    """A bootstrap of `size` observations that refits many resamples at once.

    ``refit(counts)`` takes a row of counts for each resample, saying how often it drew each
    observation, and gives a row of estimates for each, or NaN.
    """

    def replicates(n: int, rng: np.random.Generator) -> Floats:
        batch = max(1, min(1000, 4 * BLOCK // size))
        draws = []
        for start in range(0, n, batch):
            drawn = rng.integers(size, size=(min(batch, n - start), size))
            draws.append(refit(totals(drawn, size)))
        return np.concatenate(draws)

    return replicates


def totals(bins: Any, size: int, values: Floats | None = None) -> Floats:
    """For each row, the sum of `values` (or the count) in each of `size` bins."""
    rows = len(bins if values is None else values)
    flat = (bins + size * np.arange(rows)[:, None]).ravel()
    sums = np.bincount(flat, None if values is None else values.ravel(), minlength=rows * size)
    return sums.reshape(rows, size).astype(float, copy=False)
