"""Observations of a stock, how each series scatters about the truth, and their likelihood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    AMOUNT,
    NON_NEGATIVE,
    POSITIVE_AMOUNT,
    Floats,
    Rule,
    checked,
    listed,
    logged_amount,
    one_of,
    with_gaps,
)
from .._display import Displayed, Summary
from .._errors import InputError
from ..estimation import normal_nll
from ._equilibrium import MEANINGS, reference_points
from ._harvest import Schedule, by_time
from ._models import Exponential, Model

Error: TypeAlias = Literal["lognormal", "normal"]
Side: TypeAlias = Literal["before", "after"]

_CV = Rule(
    "a proportion above 0 and at most 3",
    lambda x: (x > 0) & (x <= 3),
    lambda x: f" If you mean {x:g}%, write {x / 100:g}." if x > 3 else "",
)
_LOGGABLE = logged_amount(
    "Lognormal error cannot give a zero. If there was no survey then, mark it missing with np.nan "
    '(an empty cell in a spreadsheet). If the survey found no fish, keep it: use error="normal".'
)


class Survey(Displayed):
    """A series of biomass estimates or index values with an error model of its own, for `fit`.

    A plain Series is enough when the scatter is unknown. Use this to give known SDs, or to
    treat one series differently from the others.

    Parameters
    ----------
    values : pandas.Series or dict
        Observations labelled by time in years. NaN marks a gap.
    error : {"lognormal", "normal"}, optional
        By default, as given to `fit`.
    sd, cv : array_like, optional
        The known SD of each observation in its own units, or as a proportion of it. Under
        lognormal error the variance of the log is ln(1 + cv²).
    extra_error : bool
        True estimates a further SD, sigma, and adds its square to each known variance.
    at_pulse : {"before", "after"}, optional
        Which side of a pulse an observation at its time sees. By default, as given to `fit`.

    Examples
    --------
    >>> Survey({2007.4: 92.6, 2008.4: 211.9}, error="normal", sd=[8.5, 28.9], extra_error=True)
    Survey
            value    sd
    year
    2007.4   92.6   8.5
    2008.4  211.9  28.9
    """

    def __init__(
        self,
        values: pd.Series | Mapping[float, float],
        *,
        error: Error | None = None,
        sd: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        extra_error: bool = False,
        at_pulse: Side | None = None,
    ) -> None:
        one_of("error", error, ["lognormal", "normal", None])
        one_of("at_pulse", at_pulse, ["before", "after", None])
        one_of("extra_error", extra_error, [True, False])
        if sd is not None and cv is not None:
            raise InputError("Give sd or cv, not both: cv is sd divided by the value.")
        self.values, self._times = by_time("values", values)
        self.error, self.extra_error, self.at_pulse = error, extra_error, at_pulse
        self.sd: Floats | None = None
        if sd is not None or cv is not None:
            self.sd = self._known("sd", sd) if cv is None else self._known("cv", cv)

    def _known(self, name: str, spread: Any) -> Floats:
        """The SD of each value. It may be missing only where the value is."""
        values = with_gaps("values", self.values, NON_NEGATIVE)
        seen, labels = ~np.isnan(values), self.values.index
        if isinstance(spread, Mapping):
            spread = pd.Series(dict(spread))
        if isinstance(spread, pd.Series) and not spread.index.equals(labels):
            if spread.index.has_duplicates or not labels[seen].isin(spread.index).all():
                raise InputError(
                    f"values and {name} have different row labels, so they cannot be paired. "
                    f"Label both by the same times, or add .to_numpy() to {name}."
                )
            spread = spread.reindex(labels)
        spread = with_gaps(name, spread)
        if spread.ndim > 1 or spread.size not in (1, values.size):
            raise InputError(
                f"{name} has {spread.size} values for {values.size} observations. Give one for "
                "each, or a single value."
            )
        rule = _CV if name == "cv" else POSITIVE_AMOUNT
        (spread,) = checked(**{name: (pd.Series(np.where(seen, spread, 1.0), index=labels), rule)})
        if name == "cv" and (values == 0).any():
            raise InputError("cv gives no SD to a value of 0. Give sd instead.")
        return spread * values if name == "cv" else np.where(seen, spread, np.nan)

    def _summary(self) -> Summary:
        table = self.values.to_frame("value")
        return Summary("Survey", table if self.sd is None else table.assign(sd=self.sd), most=12)


@dataclass(frozen=True)
class Observed:
    """One checked series without gaps. In every array, observations run down the first axis."""

    name: str
    times: Floats
    values: Floats
    q: str  # the names of its parameters; empty for one that it does not have
    sigma: str
    lognormal: bool
    known_variance: Floats
    after_pulse: bool

    @property
    def unit(self) -> float:
        """The size of a residual that is wrong by about 100%."""
        return 1.0 if self.lognormal else float(self.values.max())

    def scaled(self, values: Any) -> Floats:
        """Values on the scale on which errors are normal."""
        return np.log(values) if self.lognormal else values

    def variance(self, sigma: Any, like: Floats) -> Floats:
        """The variance of each observation, in the shape of `like`."""
        known = np.reshape(self.known_variance, (-1, *[1] * (like.ndim - 1)))
        return known + sigma**2 + np.zeros_like(like)

    def explain(self, y: Floats, B: Floats, q: Any, sigma: Any) -> tuple[Floats, Floats, Any, Any]:
        """Residuals of the scaled observations `y`, their variances, q and sigma.

        A `q` or `sigma` of None is replaced by its most likely value for this biomass, so
        that the search never has to look for it.
        """
        gap = y - self.scaled(B)

        def misfit(sigma: Any) -> tuple[Floats, Floats, Any]:
            variance, best = self.variance(sigma, gap), q
            if self.lognormal:
                if q is None:
                    best = np.exp((gap / variance).sum(0) / (1 / variance).sum(0))
                return gap - np.log(best), variance, best
            if q is None:
                best = (y * B / variance).sum(0) / (B * B / variance).sum(0)
            return y - best * B, variance, best

        if sigma is not None:
            return *misfit(sigma), sigma
        residual, _, best = misfit(self.unit)
        least = 1e-7 * self.unit  # keeps the likelihood of an exact fit finite
        if not np.any(self.known_variance):
            sigma = np.maximum(np.sqrt((residual**2).mean(0)), least)
            return residual, self.variance(sigma, gap), best, sigma
        high = 2 * np.abs(residual).max(0) + least
        low = np.full_like(high, least)
        for _ in range(45):  # bisect for the sigma at which the likelihood stops rising
            sigma = (low + high) / 2
            residual, variance, best = misfit(sigma)
            rising = ((residual**2 / variance - 1) / variance).sum(0) > 0
            low, high = np.where(rising, sigma, low), np.where(rising, high, sigma)
        return residual, variance, best, sigma


@dataclass
class Likelihood:
    """The likelihood that `fit` states, arranged for many stocks and data sets at once.

    A search covers r, K, p and B0, on the log scale except for an exponential r. Each q and
    sigma is worked out directly. Data sets come as columns, on the scale of their errors.
    """

    family: type[Model]
    schedule: Schedule
    series: Sequence[Observed]
    B0_is_K: bool
    fixed: Mapping[str, float]
    #: For a profile: r or K, and the reference point and value that it moves to hold.
    tie: tuple[str, str, float] | None = None

    def __post_init__(self) -> None:
        series, held = self.series, [*self.fixed, *(self.tie or [])]
        self.dynamics = [*self.family._names(), *([] if self.B0_is_K else ["B0"])]
        self.searched = [name for name in self.dynamics if name not in held]
        self.free_q = [s.q for s in series if s.q and s.q not in held]
        self.free_sigma = [s.sigma for s in series if s.sigma and s.sigma not in held]
        self.logged = np.array([n != "r" or self.family is not Exponential for n in self.searched])
        self.y = np.concatenate([s.scaled(s.values) for s in series])[:, None]
        self.df = self.y.size - len(self.searched) - len(self.free_q)
        #: Maximum likelihood underestimates a variance; this restores it, as in regression.
        self.inflation = self.y.size / max(self.df, 1) if self.free_sigma else 1.0
        sizes = [s.times.size for s in series]
        self.rows = [slice(end - n, end) for n, end in zip(sizes, np.cumsum(sizes), strict=True)]
        self.times = np.concatenate([s.times for s in series])
        self._where = self.schedule.locate(
            self.times, np.repeat([s.after_pulse for s in series], sizes)
        )

    def values(self, z: Floats) -> dict[str, Any]:
        """The free parameters of the stock by name, from points on the scale of the search."""
        columns = zip(self.searched, np.moveaxis(z, -1, 0), self.logged, strict=True)
        values = {name: np.exp(x) if logged else x for name, x, logged in columns}
        if self.tie:
            lever, point, target = self.tie
            values[lever] = target / self.derived(values | {lever: 1.0})[point]
        return values

    def point(self, values: Mapping[str, Any]) -> Floats:
        """The inverse of `values`."""
        pairs = zip(self.searched, self.logged, strict=True)
        return np.array([np.log(values[name]) if log else values[name] for name, log in pairs])

    def derived(self, free: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter, with the reference points of continuous fishing."""
        values = {**self.fixed, **free}
        if self.family is Exponential:
            return values
        points = reference_points(self.family._unchecked(**values))
        return values | {name: getattr(points, name) for name in MEANINGS}

    def stock(self, values: Mapping[str, Any]) -> tuple[Model, Floats]:
        """Many models and starting biomasses, from arrays of the free parameters."""
        values = {**self.fixed, **values}
        arrays = np.broadcast_arrays(*(np.ravel(values[name]) for name in self.dynamics))
        named = dict(zip(self.dynamics, arrays, strict=True))
        B0 = named.pop("B0") if "B0" in named else named["K"]
        return self.family._unchecked(**named), B0

    def biomass(self, values: Mapping[str, Any]) -> Floats:
        """Biomass at the observations, by stock. NaN where the catches would have emptied it."""
        model, B0 = self.stock(values)
        B = self.schedule.between(model, self.schedule.follow(model, B0)[1], *self._where)
        return np.where(B > 0, B, np.nan)

    def explain(
        self, y: Floats, B: Floats, values: Mapping[str, Any]
    ) -> tuple[Floats, Floats, dict[str, Any]]:
        """Residuals, their SDs, and the most likely value of each q and sigma not in `values`."""
        values, parts, best = {**self.fixed, **values}, [], {}
        for s, rows in zip(self.series, self.rows, strict=True):
            q, sigma = values.get(s.q) if s.q else 1.0, values.get(s.sigma) if s.sigma else 0.0
            *part, best[s.q], best[s.sigma] = s.explain(y[rows], B[rows], q, sigma)
            parts.append(part)
        residual, variance = (np.concatenate(part) for part in zip(*parts, strict=True))
        return residual, np.sqrt(variance), {n: best[n] for n in self.free_q + self.free_sigma}

    def nll(self, y: Floats, B: Floats) -> Floats:
        """The negative log-likelihood at the best q and sigma."""
        return total_nll(*self.explain(y, B, {})[:2])


def total_nll(residual: Floats, sd: Floats) -> Floats:
    """The sum over the observations, which is infinite for an impossible stock."""
    total = normal_nll(residual, sd).sum(0)
    return np.where(np.isnan(total), np.inf, total)


def observed_series(
    biomass: Any, index: Any, error: Error, at_pulse: Side
) -> tuple[list[Observed], list[str]]:
    """Check the `biomass` and `index` arguments of a fit. Gives the series, and notes on gaps."""
    one_of("error", error, ["lognormal", "normal"])
    one_of("at_pulse", at_pulse, ["before", "after"])
    series, notes = [], []
    for name, values, q in _named(biomass, index):
        survey = values if isinstance(values, Survey) else Survey(by_time(name, values)[0])
        times, lognormal = survey._times, (survey.error or error) == "lognormal"
        y = with_gaps(name, survey.values, _LOGGABLE if lognormal else AMOUNT)
        rows = np.flatnonzero(~np.isnan(y))
        if not y[rows].any():
            raise InputError(f"{name} has no value above zero, so it says nothing of the stock.")
        if rows.size < y.size:
            notes.append(f"{name} has no observation at {listed(times[np.isnan(y)])}.")
        rows, known = rows[np.argsort(times[rows], kind="stable")], np.zeros(1)
        if survey.sd is not None:
            known = (
                np.log1p((survey.sd[rows] / y[rows]) ** 2) if lognormal else survey.sd[rows] ** 2
            )
        sigma = f"sigma_{name}" if survey.sd is None or survey.extra_error else ""
        after = (survey.at_pulse or at_pulse) == "after"
        series.append(Observed(name, times[rows], y[rows], q, sigma, lognormal, known, after))
    if sum(bool(s.q) for s in series) == 1:  # the bare symbol will do for the only one
        series = [replace(s, q=s.q and "q") for s in series]
    if sum(bool(s.sigma) for s in series) == 1:
        series = [replace(s, sigma=s.sigma and "sigma") for s in series]
    return series, notes


def _named(biomass: Any, index: Any) -> list[tuple[str, Any, str]]:
    """Each series' name, its values, and the name of its catchability if it is an index."""
    if isinstance(index, list | tuple) and _is_named(dict(enumerate(index))):
        index = {f"index_{n}": values for n, values in enumerate(index, start=1)}
    elif not (isinstance(index, pd.DataFrame) or _is_named(index)):
        index = {} if index is None else {"index": index}
    given = [] if biomass is None else [("biomass", biomass, "")]
    given += [(str(name), values, f"q_{name}") for name, values in index.items()]
    names = [name for name, _, _ in given]
    if not names:
        raise InputError(
            "There is nothing to fit to: catches alone do not show the size of a stock. Give "
            "biomass (estimates of it), index (such as catch per unit effort), or both."
        )
    if len(set(names)) < len(names):
        raise InputError(f"Each series needs a name of its own, but they are {listed(names)}.")
    if others := [n for n in names if n.strip().lower() in ("year", "time", "catch", "effort")]:
        raise InputError(
            f"index has a column {others[0]!r}, which is not an index of biomass. Label the "
            'rows by time and pick the indices, as in table.set_index("year")[["cpue"]].'
        )
    return given


def _is_named(index: Any) -> bool:
    """Whether this is several series by name, rather than one series by time."""
    kinds = pd.Series | Survey | Mapping
    return isinstance(index, Mapping) and any(isinstance(x, kinds) for x in index.values())
