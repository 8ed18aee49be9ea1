"""What field work sees of the hidden population.

Every fish, tag and year of records has its own place in a random stream, so a larger order
begins with the smaller one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from .._checks import Floats
from ..growth import weight_at_length
from ._stock import LENGTH_CV, PAST_YEARS, Stock, stream


@dataclass(frozen=True)
class Gear:
    """A way to catch fish. `selectivity` takes length as a share of Linf."""

    letter: str
    selectivity: Callable[[Floats], Floats]


GEARS = {
    "electrofishing": Gear("E", lambda x: expit((x - 0.27) / 0.04)),
    "gill_net": Gear("G", lambda x: np.exp(-0.5 * (np.log(x / 0.5) / 0.2) ** 2)),
    "trawl": Gear("T", lambda x: expit((0.5 - x) / 0.08)),
    "block_net": Gear("B", np.ones_like),
}

# For each structure: the CV of a reading, and the share of rings after the third that is missed.
STRUCTURES = {"otolith": (0.04, 0.0), "scale": (0.12, 0.35)}

_SLICES = 400  # equally common lengths within each age
_WEIGHT_SD = 0.08
_CREEL_SD = 0.15
_HOURS_PER_F = 40_000


def lengths_at(stock: Stock, age: Floats, quantile: Floats) -> Floats:
    """Length is lognormal around the growth curve, as in ``botsford(length_cv=...)``."""
    sigma = np.sqrt(np.log1p(LENGTH_CV**2))
    return stock.life.length(age) * np.exp(sigma * _normal(quantile) - sigma**2 / 2)


def census(stock: Stock) -> tuple[Floats, Floats]:
    """Lengths, by age and slice, and how many fish in the lake today are of each."""
    lengths = lengths_at(stock, stock.life.ages[:, None], (np.arange(_SLICES) + 0.5) / _SLICES)
    return lengths, np.broadcast_to(stock.past.numbers[:, None] / _SLICES, lengths.shape)


def catch(stock: Stock, gear: str, n: int) -> pd.DataFrame:
    """The first `n` fish that a gear takes, with all that could be learned from each."""
    life, (lengths, numbers) = stock.life, census(stock)
    chance = np.cumsum(numbers * GEARS[gear].selectivity(lengths / life.Linf))
    which, within, plumpness, *misreading = stream(stock.seed, gear).random_sample((n, 5)).T
    row, piece = np.divmod(np.searchsorted(chance, which * chance[-1]), _SLICES)
    age = life.ages[row]
    length = lengths_at(stock, age, (piece + within) / _SLICES)
    weight = weight_at_length(length, life.a, life.b)
    weight *= np.exp(_WEIGHT_SD * _normal(plumpness) - _WEIGHT_SD**2 / 2)
    fish = {"length": length.round().astype(int), "weight": weight.round(4).clip(min=1e-4)}
    for (name, (cv, missed)), error in zip(STRUCTURES.items(), misreading, strict=True):
        rings = (age - missed * np.maximum(age - 3, 0)) * (1 + cv * _normal(error))
        fish[name] = rings.round().clip(min=1).astype(int)
    labels = pd.Index([f"{GEARS[gear].letter}{i + 1}" for i in range(n)], name="fish")
    return pd.DataFrame(fish | {"mature": length >= (life.maturity_length or 0)}, index=labels)


def tags_returned(stock: Stock, kind: str, n: int) -> int:
    """How many of the first `n` tags of a kind come back within the year."""
    reporting = stock.reporting if kind == "standard" else 1.0
    chance = (1 - stock.tag_loss) * stock.u() * reporting
    return int(np.sum(stream(stock.seed, kind).random_sample(n) < chance))


def creel(stock: Stock, years: int) -> pd.DataFrame:
    """The last few years as a creel clerk estimated them."""
    shocks = stream(stock.seed, "creel").standard_normal((3, PAST_YEARS))
    effort, catches = np.exp(_CREEL_SD * shocks[:2] - _CREEL_SD**2 / 2)
    records = {
        "hours": (_HOURS_PER_F * stock.F * effort).round(-2),
        "kept": (stock.past.kept * catches).round(-1),
        "harvest": (stock.past.harvest * catches).round(),
        "shortest": (stock.capture_length * (1 + 0.02 * np.abs(shocks[2]))).round(),
    }
    index = pd.RangeIndex(1 - PAST_YEARS, 1, name="year")
    return pd.DataFrame(records, index=index).astype(int).tail(years)


def _normal(quantile: Floats) -> Floats:
    return ndtri(np.clip(quantile, 1e-12, 1 - 1e-12))
