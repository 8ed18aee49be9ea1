"""Observations of a stock, and how each series scatters about the truth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import NON_NEGATIVE, Floats, Rule, checked, listed, one_of, with_gaps
from .._display import Displayed, Summary
from .._errors import InputError
from ._harvest import brief, by_time

Error: TypeAlias = Literal["lognormal", "normal"]
Side: TypeAlias = Literal["before", "after"]

_LOGGABLE = Rule(
    "greater than zero under lognormal error",
    lambda x: x > 0,
    lambda _: (
        " If there was no survey then, mark it missing with np.nan (an empty cell in a "
        'spreadsheet). To keep a true zero, use error="normal".'
    ),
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
        rule = Rule(
            "a proportion above 0 and at most 3" if name == "cv" else "greater than zero",
            lambda x: (x > 0) & ((x <= 3) | (name == "sd")),
            lambda x: f" If you mean {x:g}%, write {x / 100:g}." if x > 3 else "",
        )
        (spread,) = checked(**{name: (pd.Series(np.where(seen, spread, 1.0), index=labels), rule)})
        if name == "cv" and (values == 0).any():
            raise InputError("cv gives no SD to a value of 0. Give sd instead.")
        return spread * values if name == "cv" else np.where(seen, spread, np.nan)

    def _summary(self) -> Summary:
        table = self.values.to_frame("value")
        return brief("Survey", table if self.sd is None else table.assign(sd=self.sd))


@dataclass(frozen=True)
class Observed:
    """One checked series without gaps. In every array, observations run down the first axis."""

    name: str
    times: Floats
    values: Floats
    is_index: bool = False
    lognormal: bool = True
    known_variance: Floats | None = None
    has_sigma: bool = True
    after_pulse: bool = False

    @property
    def unit(self) -> float:
        """The size of a residual that is wrong by about 100%."""
        return 1.0 if self.lognormal else float(self.values.max())

    def scaled(self, values: Any) -> Floats:
        """Values on the scale on which errors are normal."""
        return np.log(values) if self.lognormal else values

    def variance(self, sigma: Any, like: Floats) -> Floats:
        """The variance of each observation, in the shape of `like`."""
        known = 0.0 if self.known_variance is None else self.known_variance
        return np.reshape(known, (-1, *[1] * (like.ndim - 1))) + sigma**2 + np.zeros_like(like)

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
        if self.known_variance is None:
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


def observed_series(
    biomass: Any, index: Any, error: Error, at_pulse: Side
) -> tuple[list[Observed], list[str]]:
    """Check the `biomass` and `index` arguments of a fit. Gives the series, and notes on gaps."""
    one_of("error", error, ["lognormal", "normal"])
    one_of("at_pulse", at_pulse, ["before", "after"])
    given = [] if biomass is None else [("biomass", biomass, False)]
    if isinstance(index, pd.DataFrame) or _is_named(index):
        given += [(str(name), values, True) for name, values in index.items()]
    elif isinstance(index, list | tuple) and _is_named(dict(enumerate(index))):
        given += [(f"index_{n}", values, True) for n, values in enumerate(index, start=1)]
    elif index is not None:
        given.append(("index", index, True))
    names = [name for name, _, _ in given]
    if not names:
        raise InputError(
            "There is nothing to fit to: catches alone do not show the size of a stock. Give "
            "biomass (estimates of it), index (such as catch per unit effort), or both."
        )
    if len(set(names)) < len(names):
        raise InputError(f"Each series needs a name of its own, but they are {listed(names)}.")
    if timelike := [name for name in names if name.strip().lower() in ("year", "time", "catch")]:
        raise InputError(
            f"index has a column {timelike[0]!r}, which is not an index of biomass. Label the "
            'rows by time and pick the indices, as in table.set_index("year")[["cpue"]].'
        )
    series, notes = [], []
    for name, values, is_index in given:
        survey = values if isinstance(values, Survey) else Survey(by_time(name, values)[0])
        labelled, times = survey.values, survey._times
        lognormal = (survey.error or error) == "lognormal"
        y = with_gaps(name, labelled, _LOGGABLE if lognormal else NON_NEGATIVE)
        rows = np.flatnonzero(~np.isnan(y))
        if not y[rows].any():
            raise InputError(f"{name} has no value above zero, so it says nothing of the stock.")
        if not 1e-100 < y[rows].max() < 1e100:
            raise InputError(f"{name} reaches {y[rows].max():g}. Give it in more ordinary units.")
        if rows.size < y.size:
            notes.append(f"{name} has no observation at {listed(times[np.isnan(y)])}.")
        rows = rows[np.argsort(times[rows], kind="stable")]
        known = None
        if survey.sd is not None:
            sd = survey.sd[rows]
            if not (np.abs(np.log10(sd) - np.log10(y[rows].max())) < 30).all():
                raise InputError(
                    f"The SDs of {name} are out of all scale with it. Check the units."
                )
            known = np.log1p((sd / y[rows]) ** 2) if lognormal else sd**2
        has_sigma = known is None or survey.extra_error
        after = (survey.at_pulse or at_pulse) == "after"
        series.append(
            Observed(name, times[rows], y[rows], is_index, lognormal, known, has_sigma, after)
        )
    return series, notes


def _is_named(index: Any) -> bool:
    """Whether this is several series by name, rather than one series by time."""
    kinds = pd.Series | Survey | Mapping
    return isinstance(index, Mapping) and any(isinstance(x, kinds) for x in index.values())
