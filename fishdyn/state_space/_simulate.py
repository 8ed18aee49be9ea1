"""Stocks whose truth is known."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import POSITIVE, Floats, Seed, generator, integer, non_negative, number, one_of
from .._display import Displayed, Summary
from .._errors import InputError
from ..biomass._harvest import LONGEST
from ..biomass._models import logistic_step
from ..biomass._population import log_sd
from ._density import INDEX_FOLLOWS, Stock, expected_log_catch
from ._parameters import stock_of
from ._tables import by_year_and_gear

_LOG_SD = log_sd(5)  # as far as a fit can go


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedStock(Displayed):
    """The true states of a simulated stock, and what an observer would record. All are by year.

    Attributes
    ----------
    params : pandas.Series
        The true parameters, named as `fit` names them.
    biomass : pandas.Series
        The true biomass.
    F : pandas.DataFrame
        The true fishing mortality of each gear, per year.
    catch : pandas.DataFrame
        The recorded catch of each gear.
    index : pandas.Series
        The recorded index.
    """

    params: pd.Series
    biomass: pd.Series
    F: pd.DataFrame
    catch: pd.DataFrame
    index: pd.Series

    def _summary(self) -> Summary:
        series = {
            "true biomass": self.biomass,
            "true total F": self.F.sum(axis=1),
            "recorded total catch": self.catch.sum(axis=1),
            "recorded index": self.index,
        }
        rows = {name: [x.iloc[0], x.iloc[-1], x.min(), x.max()] for name, x in series.items()}
        table = pd.DataFrame(rows, index=["first year", "last year", "lowest", "highest"]).T
        return Summary(f"Simulated stock, {len(self.biomass)} years", table)


def simulate(
    *,
    F_MSY: float,
    MSY: float,
    F: pd.DataFrame | Mapping[str, Any] | ArrayLike,
    sigma_process: float,
    sigma_catch: float,
    years: int | None = None,
    Q: float = 1.0,
    B1: float | None = None,
    sigma_index: float | None = None,
    index_follows: Literal["prediction", "state"] = "prediction",
    seed: Seed = None,
) -> SimulatedStock:
    """Simulate the model that `fit` estimates (Sibert 2016, eqs. A.3 to A.8).

    Each year, B[t] = step(B[t-1], total F[t-1]) exp(error), where `step` is the exact Schaefer
    solution with r = 2 F_MSY and K = 4 MSY / r. The catch is F[t] (B[t-1] + B[t]) / 2 times
    exp(error), with no offset. A stock fished far too hard dwindles to zero.

    Parameters
    ----------
    F_MSY, MSY : float
        Fishing mortality at maximum sustainable yield (per year), and that yield.
    F : dict, list or pandas.DataFrame
        Fishing mortality per year. With `years`, one value for each gear, from which its ln F
        wanders as a random walk. Without, a whole history: a column for each gear.
    sigma_process, sigma_catch : float
        SDs on the log scale: of the errors in biomass and the steps of F, and of the catches.
    years : int, optional
        How many years the random walks last.
    Q : float
        Biomass per unit of the index.
    B1 : float, optional
        The biomass expected in the first year. By default, K.
    sigma_index : float, optional
        The SD of the log index. By default `sigma_process`, which is what `fit` assumes.
    index_follows : {"prediction", "state"}
        Whether the index measures the biomass before or after that year's process error.
    seed : int, optional
        The same seed gives the same stock.

    Returns
    -------
    SimulatedStock

    Examples
    --------
    With no error, a stock fished at F_MSY settles at K / 2 and yields MSY.

    >>> stock = simulate(F_MSY=0.25, MSY=1000, F=0.25, years=80, sigma_process=0, sigma_catch=0)
    >>> print(round(stock.biomass[80]), round(stock.catch.loc[80, "gear_1"]))
    4000 1000
    """
    one_of("index_follows", index_follows, INDEX_FOLLOWS)
    values = {
        "F_MSY": number("F_MSY", F_MSY, POSITIVE),
        "MSY": number("MSY", MSY, POSITIVE),
        "sigma_process": number("sigma_process", sigma_process, _LOG_SD),
        "sigma_catch": number("sigma_catch", sigma_catch, _LOG_SD),
        "Q": number("Q", Q, POSITIVE),
    }
    stock, rng = stock_of(values), generator(seed)
    if not 0 < stock.K < np.inf:
        raise InputError(f"MSY = {MSY:g} and F_MSY = {F_MSY:g} give K = {stock.K:g}. Check both.")
    if B1 is not None:
        stock = stock._replace(B1=number("B1", B1, POSITIVE))
    sigma_index = number(
        "sigma_index", sigma_process if sigma_index is None else sigma_index, _LOG_SD
    )
    with np.errstate(all="ignore"):
        table = _history(F) if years is None else _random_walks(F, years, stock.sigma_process, rng)
        logs = draw_stock(stock, np.log(table.to_numpy()), sigma_index, index_follows, rng)
        biomass, catch, index = map(np.exp, logs)
    if not all(np.isfinite(x).all() for x in (table.to_numpy(), biomass, catch, index)):
        raise InputError(
            "The simulated stock grew too large to compute. Use smaller SDs, fewer years or "
            "larger units."
        )
    return SimulatedStock(
        params=pd.Series(values | {"r": stock.r, "K": stock.K}, name="truth"),
        biomass=pd.Series(biomass, table.index, name="biomass"),
        F=table,
        catch=pd.DataFrame(catch, table.index, table.columns),
        index=pd.Series(index, table.index, name="index"),
    )


@np.errstate(all="ignore")
def draw_stock(
    stock: Stock, log_F: Floats, sigma_index: float, index_follows: str, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The logs of biomass, catch and index under a given history of fishing."""
    process, survey = rng.standard_normal((2, len(log_F)))
    shocks, total_F = stock.sigma_process * process, np.exp(log_F).sum(axis=1)
    B = stock.B1 * np.exp(shocks)
    for t in range(1, len(B)):
        B[t] = logistic_step(B[t - 1], stock.r, stock.K, total_F[t - 1], 1.0) * np.exp(shocks[t])
    log_B, followed = np.log(B), np.log(B)
    if index_follows == "prediction":
        followed[1:] -= shocks[1:]
    errors = stock.sigma_catch * rng.standard_normal(log_F.shape)
    log_index = followed - np.log(stock.Q) + sigma_index * survey
    return log_B, expected_log_catch(log_B, log_F) + errors, log_index


def _history(F: Any) -> pd.DataFrame:
    if all(np.isscalar(x) for x in (F.values() if isinstance(F, Mapping) else [F])):
        raise InputError("F has only starting values. Say how long to simulate, as in years=50.")
    table = by_year_and_gear("F", F).sort_index()
    non_negative(F=table)
    if len(skipped := table.index[:-1][np.diff(table.index) > 1]):
        raise InputError(f"F has no row for {skipped[0] + 1}. Give one for every year.")
    return table


def _random_walks(F: Any, years: Any, sd: float, rng: np.random.Generator) -> pd.DataFrame:
    years = integer("years", years, minimum=1, maximum=LONGEST)
    named = isinstance(F, Mapping | pd.Series)
    (first,) = non_negative(F=list(dict(F).values()) if named else F)
    if first.ndim > 1:
        raise InputError("F is a whole history, which sets the years itself. Leave years out.")
    steps = np.vstack([np.zeros(first.size), sd * rng.standard_normal((years - 1, first.size))])
    gears = list(dict(F)) if named else [f"gear_{i + 1}" for i in range(first.size)]
    return pd.DataFrame(
        first * np.exp(steps.cumsum(axis=0)),
        pd.RangeIndex(1, years + 1, name="year"),
        pd.Index(gears, name="gear"),
    )
