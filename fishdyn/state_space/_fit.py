"""Fitting the state-space Schaefer model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import POSITIVE, Rule, listed, number, one_of, positive
from .._errors import InputError
from ._density import INDEX_FOLLOWS, Density
from ._parameters import PARAMETERIZATIONS, Layout
from ._result import StateSpaceFit
from ._search import Model
from ._tables import WORKABLE, Tables, lined_up


def fit(
    catch: pd.DataFrame | ArrayLike,
    index: pd.Series | ArrayLike | None = None,
    *,
    r_prior: tuple[float, float] | None = None,
    parameterization: Literal["MSY", "B1"] = "MSY",
    index_follows: Literal["prediction", "state"] = "prediction",
    offset: float = 1.0,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> StateSpaceFit:
    """Fit Sibert's (2016) state-space Schaefer model to catches by gear, and perhaps an index.

    Biomass B and each gear's fishing mortality F are hidden states. With `step` the exact
    Schaefer solution over one year, and normal errors on the log scale::

        ln B[t]           = ln step(B[t-1], total F[t-1]) + error of SD sigma_process
        ln F[t]           = ln F[t-1]                     + error of SD sigma_process
        ln(Q I[t])        = ln step(B[t-1], total F[t-1]) + error of SD sigma_process
        ln(C[t] + offset) = ln(F[t] (B[t-1] + B[t]) / 2)  + error of SD sigma_catch

    The first year's biomass varies around K (or B1), and its F is free. The states are integrated
    out by the Laplace approximation. No starting values are needed.

    Parameters
    ----------
    catch : pandas.DataFrame
        Catch by weight, with a row for each year and a column for each gear. The years are the
        row labels or a column named ``year``; the rows of a plain array count from 1. NaN marks
        an unknown catch. A zero, too, tells the model nothing about F: see the notes.
    index : pandas.Series, optional
        Anything proportional to biomass, labelled by year. Years may be missing.
    r_prior : (float, float), optional
        A lognormal prior on r: its median (per year) and the SD of ln r.
    parameterization : {"MSY", "B1"}
        Estimate F_MSY and MSY, with r = 2 F_MSY and K = 4 MSY / r; or estimate r, the first
        year's biomass B1, and d = K / B1. The second often fails to converge. Where it does
        converge, the likelihood may stay nearly level as d grows, which a Wald interval hides:
        look at ``profile("d")``.
    index_follows : {"prediction", "state"}
        The default compares the index with the step from last year's states, as above, which is
        the form that gives the published fits. ``"state"`` compares it with B[t] itself, as in
        the paper's eq. A.5. In the first year both use B[t].
    offset : float
        Added to each catch before taking its log, in the units of `catch`. The published 1
        assumes catches far above 1, and there is a warning when they are not. Zero is allowed.
        Results are free of units if you convert the offset along with the catch.
    fixed : dict, optional
        Parameters to hold at known values, such as ``{"sigma_catch": 0.1}``.
    start : dict, optional
        Starting values, in place of the automatic ones.

    Returns
    -------
    StateSpaceFit
        Its `params` are F_MSY, MSY, sigma_process, sigma_catch and (with an index) Q, then r and
        K. Under ``"B1"`` they begin r, B1 and d. Intervals are Wald intervals of the logs.

    Notes
    -----
    With a share p0 of the catches equal to zero, each positive catch's log density is weighted
    by 1 - p0, and each zero adds that of a perfect fit weighted by p0 (eq. A.9).

    `loglik` includes the log density of the prior, as the paper's does, so `compare` accepts only
    fits with the same catches, index, offset and prior.

    `bootstrap` is parametric. Each replicate draws new errors of every kind and a new centre for
    the prior. Its random walks of F are tied to the fitted ones about once a decade.

    Examples
    --------
    >>> from fishdyn.state_space import simulate
    >>> rise_and_fall = np.interp(range(50), [0, 25, 49], [0.02, 0.45, 0.1])
    >>> stock = simulate(
    ...     F_MSY=0.25, MSY=1000, F=rise_and_fall, sigma_process=0.1, sigma_catch=0.2, seed=1
    ... )
    >>> result = fit(stock.catch, index=stock.index)
    >>> low, high = result.confint().loc["MSY"]
    >>> print(result.converged, low < 1000 < high)
    True True
    """
    one_of("parameterization", parameterization, PARAMETERIZATIONS)
    one_of("index_follows", index_follows, INDEX_FOLLOWS)
    prior = _checked_prior(r_prior)
    layout = Layout(parameterization, index is not None, {})
    layout = replace(layout, fixed=_named_values("fixed", fixed, layout.names))
    if not layout.free:
        raise InputError("fixed holds every parameter, so there is nothing to fit. Free one.")
    start = _named_values("start", start, layout.free)
    tables = lined_up(catch, index, offset)
    model = Model(density_of(tables, index_follows, prior), layout)
    return StateSpaceFit(tables, model, *model.search(start))


def density_of(tables: Tables, index_follows: str, r_prior: tuple[float, float] | None) -> Density:
    """Put the data on the log scale."""
    catch = tables.catch.to_numpy()
    index = np.full(len(catch), np.nan) if tables.index is None else tables.index.to_numpy()
    log_catch = np.log(np.where(catch > 0, catch + tables.offset, np.nan))
    return Density(log_catch, int((catch == 0).sum()), np.log(index), index_follows, r_prior)


def _checked_prior(r_prior: Any) -> tuple[float, float] | None:
    if r_prior is None:
        return None
    (pair,) = positive(r_prior=r_prior)
    if pair.shape != (2,):
        raise InputError(
            f"r_prior must be two numbers, the median of r and the SD of ln r, but it is "
            f"{r_prior!r}. For example, r_prior=(0.486, 0.8)."
        )
    rate = Rule("a rate from 0.001 to 20 per year", lambda x: (x >= 1e-3) & (x <= 20))
    spread = Rule(
        "at least 0.001", lambda x: x >= 1e-3, lambda value: " To hold r still, use fixed."
    )
    return number("r_prior's median", pair[0], rate), number("r_prior's SD", pair[1], spread)


def _named_values(argument: str, given: Any, names: list[str]) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{argument} must name its values, as in {{'sigma_catch': 0.1}}.")
    given = dict(given)
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"{argument} has {listed(unknown)}, but can only have {listed(names)}.")
    labels = {name: f"{argument}[{name!r}]" for name in given}
    return {
        name: number(label, number(label, given[name], POSITIVE), WORKABLE)
        for name, label in labels.items()
    }
