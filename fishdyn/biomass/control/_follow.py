"""Carry many stocks through the years at once, each harvested by its rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import POSITIVE, Floats, Rule, number
from ..._errors import InputError
from .._models import Model, checked_model
from .._schedule import QUADRATURE_POINTS, QUADRATURE_WEIGHTS
from ._rules import HarvestRule

_YEARS = Rule("a whole number from 1 to 1000", lambda x: (x >= 1) & (x <= 1000) & (x == x.round()))
_MOST_PULSES = 4_000_000
_POINTS = np.append(QUADRATURE_POINTS, 1.0)[:, None]  # within a spell of growth, then its end


@dataclass(frozen=True)
class Paths:
    """What happened. The last axis of each array runs over the stocks."""

    seasons: tuple[float, ...]
    times: Floats  # each 1 January, and each pulse twice
    biomass: Floats  # by times
    catch: Floats  # by year and season
    yearly_mean: Floats  # by year
    removals: Floats


def follow(
    model: Model,
    B0: float,
    rule: HarvestRule,
    years: int,
    stocks: int = 1,
    achieved: Callable[[], Any] = lambda: 1.0,
) -> Paths:
    """Grow and harvest by turns. `achieved` gives the share of each target that is caught."""
    model, B0 = checked_model(model), number("B0", B0, POSITIVE)
    years, seasons = int(number("years", years, _YEARS)), rule._seasons
    if stocks * years * len(seasons) > _MOST_PULSES:
        raise InputError(
            f"{stocks:,} runs of {years} years are too many to hold at once. Use fewer "
            "replicates, a coarser grid or fewer years."
        )
    B, removals = np.full(stocks, B0), np.zeros(stocks)
    catch, yearly_mean = np.zeros((years, len(seasons), stocks)), np.zeros((years, stocks))
    times, biomass = [0.0], [B]
    spells = list(zip(np.diff([0, *seasons, 1]).tolist(), [*seasons, 1], strict=True))
    for year in range(years):
        for season, (spell, date) in enumerate(spells):
            t = round(year + date, 9)
            with np.errstate(all="ignore"):  # an empty stock may come back as NaN, hence fmax
                grown = np.fmax(model._under_rate(B, 0.0, spell * _POINTS), 0.0)
            if not grown.max() < 1e290:
                raise InputError(
                    f"Under {model} the biomass grows too large to compute after {t:g} years. "
                    "Check that r is per year."
                )
            yearly_mean[year] += spell * (QUADRATURE_WEIGHTS @ grown[:-1])
            B = grown[-1].copy()
            times.append(t)
            biomass.append(B)
            if season < len(seasons):
                target, large = rule._catch(B, t, season, removals)
                catch[year, season] = np.minimum(target, B) * achieved()
                B, removals = B - catch[year, season], removals + large
                times.append(t)
                biomass.append(B)
    return Paths(seasons, np.array(times), np.array(biomass), catch, yearly_mean, removals)
