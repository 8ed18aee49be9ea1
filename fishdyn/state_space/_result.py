"""What a state-space fit reports."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .._checks import Floats, Rule, checked, confidence_level
from .._display import Summary
from .._errors import InputError
from ..estimation import (
    Fit,
    NoModeError,
    Optimum,
    Profile,
    Solution,
    Values,
    find_mode,
    one_at_a_time,
)
from ._density import expected_log_catch
from ._profile import StateSpaceProfile
from ._search import Model
from ._simulate import draw_stock
from ._tables import Tables


class StateSpaceFit(Fit):
    """A `Fit` with hidden states, from `fit`.

    ``predict(years)`` gives the fitted catch by gear. `residuals` has a column for each gear,
    ln(catch + offset) minus the log of its fitted value, and one for the index; a zero or a gap
    has none (NaN). ``fd.plot`` takes ``kind="biomass"``, ``"production"``, ``"F"``, ``"catch"``
    or ``"residuals"``.

    Attributes
    ----------
    max_gradient : float
        The steepest slope of the log-likelihood in the log of any parameter, where the search
        stopped. On a peak it is near zero.
    """

    def __init__(self, tables: Tables, model: Model, optimum: Optimum, problem: str | None) -> None:
        self._tables, self._model, self._optimum = tables, model, optimum
        self._columns = _state_columns(tables.catch.columns)
        self.max_gradient = float(np.abs(optimum.gradient).max())
        mode, layout, density = optimum.mode, model.layout, model.density
        estimates = {name: float(x) for name, x in layout.estimates(mode.parameters).items()}
        slopes = np.exp(mode.parameters)
        # Sorted within each year, so that the order of the gears does not matter to `compare`.
        logs = [x[~np.isnan(x)] for x in (np.sort(density.log_catch), density.log_index)]
        catch, index = density.residuals(layout.stock(mode.parameters), mode.states)
        residuals = pd.DataFrame(catch, tables.catch.index, tables.catch.columns)
        if layout.indexed:
            residuals.insert(residuals.shape[1], "index", index, allow_duplicates=True)
        solution = Solution(
            title="State-space Schaefer model",
            parameters=layout.reported,
            estimates=estimates,
            cov=None if optimum.cov is None else optimum.cov * np.outer(slopes, slopes),
            derive=layout.derive,
            loglik=-mode.nll,
            log_jacobian=-float(sum(x.sum() for x in logs)),
            n=sum(x.size for x in logs) + density.zeros,
            data=(*logs, [density.zeros], density.r_prior or ()),
            nll=partial(_nll, model, optimum),
            replicates=one_at_a_time(partial(_refit, model, optimum), estimates),
            predict=self._fitted_catch,
            residuals=residuals.rename_axis(columns=None),
            problem=problem,
            notes=tables.notes,
        )
        super().__init__(solution)

    @cached_property
    def states(self) -> pd.DataFrame:
        """Biomass and fishing mortality by year, with 95% limits: `state_confint` at 0.95."""
        return self.state_confint()

    def state_confint(self, level: float = 0.95) -> pd.DataFrame:
        """The likeliest states by year, with limits that include the parameters' uncertainty.

        Parameters
        ----------
        level : float
            The confidence level, as a proportion.

        Returns
        -------
        pandas.DataFrame
            Columns ``biomass``, ``F`` (all gears, per year) and ``F_<gear>``, each followed by
            its limits, as in ``biomass_lower`` and ``biomass_upper``. If the fit has not
            converged, the limits are zero and infinity.
        """
        quantile = ndtri((1 + confidence_level(level)) / 2)
        states = self._optimum.mode.states
        log_total = np.logaddexp.reduce(states[:, 1:], axis=1)
        logs = np.insert(states, 1, log_total, axis=1)
        margin = np.full_like(logs, np.inf)
        if self.converged:
            cov, shares = self._optimum.state_cov(), np.exp(states[:, 1:] - log_total[:, None])
            of_total = np.einsum("ti,tij,tj->t", shares, cov[:, 1:, 1:], shares)
            margin = quantile * np.sqrt(np.insert(np.einsum("tii->ti", cov), 1, of_total, axis=1))
        with np.errstate(over="ignore"):
            table = np.exp(np.stack([logs, logs - margin, logs + margin], axis=-1))
        return pd.DataFrame(table.reshape(len(logs), -1), self._tables.catch.index, self._columns)

    def profile(self, name: str, values: ArrayLike | None = None) -> Profile:
        """The best likelihood with one of `params` held at each of a range of `values`.

        Each value is a refit, so a whole profile takes several seconds.
        """
        super().profile(name, values)  # for its checks
        se = self.se[name]
        return StateSpaceProfile(self._model, self._optimum, self._solution, name, se, values)

    def _fitted_catch(self, years: Any) -> pd.DataFrame:
        states, catch = self._optimum.mode.states, self._tables.catch
        fitted = np.exp(expected_log_catch(states[:, 0], states[:, 1:]))
        table = pd.DataFrame(fitted, catch.index, catch.columns)
        if years is None:
            return table
        fitted_year = Rule(
            f"a year from {catch.index[0]} to {catch.index[-1]}",
            lambda x: np.isin(x, catch.index),
            lambda year: " To look ahead, add rows of np.nan to catch and fit again.",
        )
        return table.loc[checked(x=(years, fitted_year))[0].ravel().astype(int)]

    def _summary(self) -> Summary:
        # Digits of a gradient are rounding error on a peak, and an accident of the search off it.
        size = "below" if self.max_gradient < 1e-3 else "above"
        summary = super()._summary()
        return replace(summary, notes=(*summary.notes, f"The largest gradient is {size} 0.001."))


def _state_columns(gears: pd.Index) -> pd.Index:
    names = ["biomass", "F", *(f"F_{gear}" for gear in gears)]
    columns = pd.Index([name + end for name in names for end in ("", "_lower", "_upper")])
    if columns.has_duplicates:
        clash = columns[columns.duplicated()][0]
        raise InputError(f"Two columns of the states would be named {clash}. Rename that gear.")
    return columns


def _nll(model: Model, optimum: Optimum, values: Values) -> float:
    parameters = model.layout.vector(values)
    return find_mode(model, parameters, optimum.states_near(parameters)).nll


def _refit(model: Model, optimum: Optimum, rng: np.random.Generator) -> Values | None:
    """Fit a new history of the stock, seen in the same years, with the same zeros."""
    density, parameters = model.density, optimum.mode.parameters
    stock = model.layout.stock(parameters)
    log_F = _walks_along(optimum.mode.states[:, 1:], stock.sigma_process, rng)
    log_B, log_catch, log_index = draw_stock(
        stock, log_F, stock.sigma_process, density.index_follows, rng
    )
    if not np.isfinite(log_B).all():
        return None

    def with_gaps_of(old: Floats, new: Floats) -> Floats:
        return np.where(np.isnan(old), np.nan, new)

    prior = density.r_prior
    density = replace(
        density,
        log_catch=with_gaps_of(density.log_catch, log_catch),
        log_index=with_gaps_of(density.log_index, log_index),
        r_prior=prior and (rng.lognormal(np.log(stock.r), prior[1]), prior[1]),
    )
    states = np.column_stack([log_B, log_F])
    try:
        new, problem = Model(density, model.layout).search_from(parameters, states)
    except NoModeError:
        return None
    return None if problem else model.layout.estimates(new.mode.parameters)


def _walks_along(log_F: Floats, sd: float, rng: np.random.Generator) -> Floats:
    """New random walks, bent to meet the fitted ones about once a decade.

    Free walks would give fisheries nothing like this one, often collapsed or hardly fished.
    """
    years = np.arange(len(log_F))
    ties = np.linspace(0, years[-1], 1 + max(1, round(len(years) / 10))).astype(int)
    walks = sd * rng.standard_normal(log_F.shape).cumsum(axis=0)
    return walks + np.column_stack([np.interp(years, ties, gap[ties]) for gap in (log_F - walks).T])
