"""Fit a production model to biomass estimates and indices."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._checks import FINITE, POSITIVE, Floats, number, one_of
from .._errors import InputError, warn
from ..estimation import Parameter, Solution, Values
from ._diagnosis import problems
from ._equilibrium import MEANINGS, continuous_points
from ._fitted import BiomassFit, biomass_at, refit_simulated
from ._harvest import (
    Harvest,
    Part,
    Pulses,
    Stocking,
    parts_of,
    snapped,
    years_covered,
)
from ._likelihood import Likelihood
from ._models import Exponential, Fox, Limited, Model, PellaTomlinson, Schaefer
from ._schedule import Schedule
from ._simulate import check_start, harvest_before
from ._surveys import Error, Observed, Side, Survey, observed_series

_MEANINGS = {
    "r": "rate of increase (per year)",
    "K": "carrying capacity",
    "p": "shape of the production curve",
    "B0": "biomass at the start",
    **MEANINGS,
}


def fit(
    model: type[Model],
    harvest: Harvest = None,
    biomass: pd.Series | Survey | None = None,
    index: pd.Series | Survey | pd.DataFrame | Mapping[Any, Any] | None = None,
    *,
    B0: Literal["K", "estimated"] | float | None = None,
    start: float | None = None,
    error: Error = "lognormal",
    fixed: Mapping[str, float] | None = None,
    at_pulse: Side = "before",
) -> BiomassFit:
    """Estimate a production model from the harvest and from surveys, by maximum likelihood.

    The stock follows the model exactly and the surveys scatter about it (Colvin, Pierce and
    Stewart 2012): by default ln(estimate) is normal about ln(B), and ln(index) about ln(q B),
    each series with its own SD, sigma. No starting values are needed.

    Parameters
    ----------
    model : class
        `Exponential`, `Schaefer`, `Fox` or `PellaTomlinson`, without brackets.
    harvest : Pulses, AnnualCatch, FishingRate, Stocking or a list of them
        What was taken, and when.
    biomass : pandas.Series or Survey, optional
        Estimates of biomass in the units of the catch, labelled by time in years. 2007 means
        1 January 2007, so label a mid-year survey 2007.5. NaN marks a gap.
    index : pandas.Series, Survey, or a DataFrame or dict of several, optional
        Values in proportion to biomass, such as catch per unit effort, labelled in the same way.
    B0 : {"K", "estimated"} or float, optional
        The biomass at the start. By default it is K; for `Exponential` it is estimated.
    start : float, optional
        When the stock starts. By default, 1 January of the first year with data.
    error : {"lognormal", "normal"}
        How surveys scatter. A `Survey` can choose its own, and can carry known SDs.
    fixed : dict, optional
        Parameters to hold at known values, as in ``{"r": 0.3}``.
    at_pulse : {"before", "after"}
        Which side of a pulse a survey at the pulse's own time sees.

    Returns
    -------
    BiomassFit
        ``params`` holds the model's parameters, ``q``, ``sigma`` and the reference points of
        continuous fishing; ``reference_points(seasons)`` gives those of pulses. Where several
        series have a q or a sigma, each takes its series' name, as in ``sigma_index``. Data
        without contrast give ``converged=False``.

    Notes
    -----
    Standard errors come from the expected information. When a sigma is estimated they are
    widened by sqrt(n / degrees of freedom) and intervals use t, as in nonlinear regression.
    The bootstrap simulates new surveys from the fitted model.

    Examples
    --------
    >>> pulses = Pulses(times=[0.2, 1.2, 2.2, 3.2], catch=[80, 70, 50, 10])
    >>> seen = pd.Series([231, 168, 149, 152, 180, 196], index=[0.5, 1.5, 2.5, 3.5, 4.5, 5.5])
    >>> print(fit(Schaefer, pulses, biomass=seen).params[["r", "K"]].round(1).to_dict())
    {'r': 0.3, 'K': 302.0}
    """
    family, parts = _family(model), parts_of(harvest)
    series, notes = observed_series(biomass, index, error, at_pulse)
    times = np.concatenate([s.times for s in series])
    years = [times.min(), times.max(), *(year for part in parts for year in years_covered(part))]
    begin = float(np.floor(min(years)) if start is None else snapped(number("start", start)))
    check_start(begin, times)
    schedule = Schedule.of(parts, begin, float(np.ceil(max(years))))
    notes += _warn_of_mismatch(parts, begin, times.max())
    likelihood = _likelihood(family, schedule, series, B0, fixed)
    with np.errstate(all="ignore"):
        solution = _solve(likelihood, notes)
    return BiomassFit(solution, likelihood, parts)


def _family(model: Any) -> type[Model]:
    if not any(model is family for family in (Exponential, Schaefer, Fox, PellaTomlinson)):
        raise InputError(
            "model must be fd.biomass.Exponential, Schaefer, Fox or PellaTomlinson, with no "
            f"quotes or brackets, but it is {reprlib.repr(model)}. The fit needs no starting "
            'values; to hold a parameter, add fixed={"r": 0.3}.'
        )
    return model


def _warn_of_mismatch(parts: list[Part], start: float, last_survey: float) -> list[str]:
    """Say when the harvest and the surveys do not cover the same years."""
    notes = []
    if early := harvest_before(parts, start):
        notes.append(f"Left out {early}, before the start.")
    spans = [span for part in parts if (span := years_covered(part))]
    if spans and len(spans) == len(parts):
        first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        dated = any(isinstance(part, Pulses | Stocking) for part in parts)
        if first > last_survey:
            notes.append(f"The harvest begins in {first}, after the last survey. Check the years.")
        elif not dated and (start < first or last_survey > last):
            notes.append(
                f"The harvest covers only {first} to {last - 1}, so the other years were taken "
                "to have no fishing. If that is so, give them a catch of 0."
            )
    return [warn(note) for note in notes]


def _likelihood(
    family: type[Model], schedule: Schedule, series: Sequence[Observed], B0: Any, fixed: Any
) -> Likelihood:
    if not isinstance(fixed, Mapping | pd.Series | None):
        raise InputError(f'fixed must be like {{"r": 0.3}}, but it is {reprlib.repr(fixed)}.')
    fixed = {} if fixed is None else dict(fixed)
    if isinstance(B0, str):
        one_of("B0", B0, ["estimated"] if family is Exponential else ["K", "estimated"])
    if B0 is not None and "B0" in fixed:
        raise InputError("B0 is given twice, as B0= and in fixed=. Keep one of them.")
    if not isinstance(B0, str | None):
        fixed["B0"] = B0
    B0_is_K = family is not Exponential and "B0" not in fixed and B0 != "estimated"
    for name, value in fixed.items():
        rule = FINITE if (name, family) == ("r", Exponential) else POSITIVE
        fixed[name] = number(str(name), value, rule)
    likelihood = Likelihood(family, schedule, series, B0_is_K, fixed)
    names = [*likelihood.dynamics, *likelihood.q_names.values(), *likelihood.sigma_names.values()]
    for name in fixed:
        one_of("Each name in fixed", name, names)
    if len(fixed) == len(names):
        raise InputError("Every parameter is in fixed, so nothing is left to fit. Use simulate.")
    return likelihood


def _solve(likelihood: Likelihood, notes: list[str]) -> Solution:
    family, series, y = likelihood.family, likelihood.series, likelihood.y[:, None]
    found = likelihood.maximise(y)
    if not np.isfinite(found.nll[0]):
        raise InputError(
            "No stock of this kind can supply the harvest and still be there for every survey. "
            "Check the values in fixed, any fraction of 1, and the units of the catches."
        )
    arrays = likelihood.estimates(y, found.z)
    (problem,) = problems(likelihood, y, found, arrays)
    estimates = {name: float(values[0]) for name, values in arrays.items()}
    for name in likelihood.free_q:  # zero only if, under normal error, the arithmetic underflows
        estimates[name] = max(estimates[name], 1e-300)
    B = likelihood.biomass(estimates)
    labels = _labels(series)

    def derive(free: Values) -> Values:
        values = {**likelihood.fixed, **free}
        if issubclass(family, Limited):
            values |= continuous_points(family._unchecked(**values))
        return values

    def nll(free: Values) -> float:
        with np.errstate(all="ignore"):
            value = float(likelihood.nll(y, likelihood.biomass(free), free)[0])
            # A stock that the catches would empty is impossible. The slope leads a search
            # back toward larger or more productive stocks, which can supply them.
            size = sum(np.log(free[name] / estimates[name]) for name in {"K", "B0"} & set(free))
            return value if value < np.inf else 1e6 * (1000 - size - free.get("r", 0.0))

    def predict(x: Any) -> Any:
        q = [derive(estimates).get(likelihood.q_names.get(s.name, ""), 1.0) for s in series]
        if x is not None:
            return q[0] * biomass_at(likelihood, estimates, x, series[0].after_pulse)[..., 0]
        return B[:, 0] * np.repeat(q, [s.times.size for s in series])

    def replicates(n: int, rng: np.random.Generator) -> Floats:
        draws, converged = refit_simulated(likelihood, estimates, n, rng)
        return np.where(converged[:, None], np.column_stack(list(draws.values())), np.nan)

    return Solution(
        title=f"{family._title} model, {_kind(likelihood.schedule)}",
        parameters=_parameters(likelihood),
        estimates=estimates,
        cov=None if problem else likelihood.covariance(found.z[0], estimates),
        derive=derive,
        loglik=-float(found.nll[0]),
        log_jacobian=-float(sum(np.log(s.values).sum() for s in series if s.lognormal)),
        n=y.size,
        df=max(likelihood.df, 0) if likelihood.free_sigma else None,
        # In an order of their own, so that the order given does not matter to `compare`.
        data=sorted(s.values[np.lexsort((s.values, s.times))].tolist() for s in series),
        nll=nll,
        replicates=replicates,
        predict=predict,
        residuals=pd.Series(likelihood.explain(y, B, estimates)[0][:, 0], labels, name="residual"),
        problem=problem,
        notes=notes,
    )


def _labels(series: Sequence[Observed]) -> pd.Index:
    times = np.concatenate([s.times for s in series])
    if len(series) == 1:
        return pd.Index(times, name="time")
    names = [s.name for s in series for _ in s.times]
    return pd.MultiIndex.from_arrays([names, times], names=["series", "time"])


def _kind(schedule: Schedule) -> str:
    if schedule.discrete:
        return "discrete"
    pulsed = schedule.taken.any() or schedule.added.any() or (schedule.kept < 1).any()
    return "semidiscrete" if pulsed else "continuous"


def _parameters(likelihood: Likelihood) -> dict[str, Parameter]:
    meanings = {name: _MEANINGS[name] for name in likelihood.dynamics}
    meanings |= {name: f"catchability of {owner}" for owner, name in likelihood.q_names.items()}
    for s in likelihood.series:
        if s.has_sigma:
            extra = "" if s.known_variance is None else "extra "
            of = f"ln({s.name})" if s.lognormal else s.name
            meanings[likelihood.sigma_names[s.name]] = f"{extra}SD of {of}"
    if likelihood.family is not Exponential:
        meanings |= MEANINGS
    parameters = {
        name: Parameter(meaning + " (fixed)" * (name in likelihood.fixed), lower=0.0)
        for name, meaning in meanings.items()
    }
    if likelihood.family is Exponential:
        parameters["r"] = Parameter(parameters["r"].meaning)
    return parameters
