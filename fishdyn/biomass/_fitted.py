"""What a fitted production model says of the stock's past, its status and its future."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, stdtrit

from .._checks import Floats, Seed, confidence_level, finite, generator, integer
from .._display import Displayed, Summary
from .._errors import InputError
from ..estimation import Fit, Parameter, Solution, Values, jacobian
from ._diagnosis import problems
from ._equilibrium import MEANINGS, Measure, Seasons, reference_points
from ._harvest import LONGEST, MOST_VALUES, AnnualCatch, Harvest, Part, brief, parts_of, snapped
from ._likelihood import Likelihood
from ._models import Limited, Model
from ._schedule import Schedule
from ._search import slopes, with_neighbours
from ._simulate import History, check_start, harvest_before


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Displayed):
    """A fitted stock's future under one harvest, from `BiomassFit.project`.

    Attributes
    ----------
    table : pandas.DataFrame
        For each 1 January: the ``biomass`` under the best estimates; ``lower`` and ``upper``
        limits; and the proportion of plausible stocks that are ``fished_out`` and, for a
        model that has a B_MSY, ``below_B_MSY``.
    level : float
        The proportion of plausible stocks between the limits.
    notes : tuple of str
        What a reader should know.
    """

    table: pd.DataFrame
    level: float
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        return brief(f"Projection, with {100 * self.level:g}% limits", self.table, self.notes)


class BiomassFit(Fit):
    """A `Fit` of a production model, from `fit`.

    ``predict(times)`` gives the expected value of the first series: biomass if it was
    surveyed, otherwise the index. ``fd.plot`` has the kinds "fit", "residuals" and "kobe".

    Attributes
    ----------
    model : Exponential, Schaefer, Fox or PellaTomlinson
        The model at the estimates, ready for `simulate` or `equilibrium`.
    B0, start, end : float
        The biomass at the start, that time, and the 1 January that ends the data.
    """

    def __init__(self, solution: Solution, likelihood: Likelihood, harvest: list[Part]) -> None:
        super().__init__(solution)
        self._likelihood, self._harvest = likelihood, harvest
        values, family = {**likelihood.fixed, **solution.estimates}, likelihood.family
        self.model: Model = family(**{name: values[name] for name in family._names()})
        self.B0: float = values["B0"] if "B0" in values else values["K"]
        self.start, self.end = likelihood.schedule.times[[0, -1]].tolist()

    def trajectory(self, times: ArrayLike | None = None, level: float = 0.95) -> pd.DataFrame:
        """The fitted ``biomass`` with ``lower`` and ``upper`` limits, by the delta method.

        Parameters
        ----------
        times : array_like, optional
            Times from `start` to `end`. By default, every 1 January. At a pulse's own time
            the stock is seen as the first series saw it.
        level : float
            The confidence level, as a proportion.
        """
        likelihood, solution = self._likelihood, self._solution
        quantile = self._quantile(level)
        if times is None:
            times = np.arange(np.ceil(self.start), self.end + 1)
        times = finite(times=times)[0].ravel()
        z = _point(likelihood, solution.estimates)
        around = likelihood.values(with_neighbours(z[None]))
        B = biomass_at(likelihood, around, times, likelihood.series[0].after_pulse)
        margin = np.full(times.size, np.inf)
        with np.errstate(all="ignore"):
            if self.converged and solution.cov is not None:
                units = np.where(likelihood.logged, np.exp(z), 1.0)
                J = slopes(np.log(B)[..., None])[0] / units
                se = np.sqrt(np.abs((J @ solution.cov[: z.size, : z.size] * J).sum(1)))
                margin = quantile * se
            lower, upper = B[:, 0] * np.exp(-margin), B[:, 0] * np.exp(margin)
        upper[np.isnan(upper)] = np.inf
        columns = {"biomass": B[:, 0], "lower": np.fmax(lower, 0.0), "upper": upper}
        return pd.DataFrame(columns, index=pd.Index(times, name="time"))

    def reference_points(
        self, seasons: Seasons = None, *, measure: Measure = "fraction", level: float = 0.95
    ) -> pd.DataFrame:
        """MSY, B_MSY, F_MSY and F_0.1 for any pattern of fishing, with confidence limits.

        Standard errors are by the delta method, and the limits are Wald limits that stay within
        what is possible. For continuous fishing they are the same as in `summary`.

        Parameters
        ----------
        seasons : dict, optional
            From the time of year of each pulse to its share of F, as for `equilibrium`. It
            need not be the pattern that was fished. By default, fishing is continuous.
        measure : {"fraction", "instantaneous"}
            What a pulse removes, as for `equilibrium`.
        level : float
            The confidence level, as a proportion.

        Returns
        -------
        pandas.DataFrame
            Each point's ``estimate``, ``se``, ``lower`` and ``upper`` limits, and ``meaning``.

        Examples
        --------
        >>> from fishdyn.biomass import Pulses, Schaefer, fit
        >>> pulses = Pulses(times=[0.2, 1.2, 2.2, 3.2], catch=[80, 70, 50, 10])
        >>> seen = pd.Series([231, 168, 149, 152, 180, 196], index=np.arange(6) + 0.5)
        >>> points = fit(Schaefer, pulses, biomass=seen).reference_points({0.2: 1})
        >>> print(points[["estimate", "lower", "upper"]].loc["F_MSY"].round(2).tolist())
        [0.13, 0.11, 0.16]
        """
        self._require_convergence("reference point")
        quantile, best = (
            self._quantile(level),
            reference_points(self.model, seasons, measure=measure),
        )
        names = self.model._names()
        estimates = self.params[names].to_numpy()

        def points(values: Floats) -> list[float]:
            model = self.model._unchecked(**dict(zip(names, values, strict=True)))
            found = reference_points(model, seasons, measure=measure)
            return [getattr(found, name) for name in MEANINGS]

        # F_MSY comes from a search, whose last digits would swamp a shorter step.
        J = jacobian(points, estimates, 1e-3 * estimates)
        errors = np.sqrt(np.abs((J @ self.cov.loc[names, names].to_numpy() * J).sum(1)))
        rows = {}
        for (name, meaning), se in zip(MEANINGS.items(), errors, strict=True):
            value, top = getattr(best, name), best._year.most_F if name[0] == "F" else np.inf
            limits = Parameter(lower=0.0, upper=top).interval(value, quantile * se)
            rows[name] = value, se, *limits, meaning
        columns = ["estimate", "se", "lower", "upper", "meaning"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def status(self) -> pd.DataFrame:
        """Each year's ``biomass``, ``catch`` and ``F``, with ``B/B_MSY`` and ``F/F_MSY``.

        Biomass is the mean over the year, and F is the catch divided by it. Under a discrete
        annual catch both use the biomass on 1 January, as the difference equation does.
        """
        self._require_convergence("status")
        if not isinstance(self.model, Limited):
            raise InputError(
                "The Exponential model has no MSY to compare the stock with. Fit Schaefer, Fox "
                "or PellaTomlinson."
            )
        yearly = self._history.yearly()
        B = yearly["biomass" if self._likelihood.schedule.discrete else "mean_biomass"]
        F = (yearly["catch"] / B).fillna(0.0)
        ratios = {"B/B_MSY": B / self.params["B_MSY"], "F/F_MSY": F / self.params["F_MSY"]}
        return pd.DataFrame({"biomass": B, "catch": yearly["catch"], "F": F, **ratios})

    def project(
        self,
        harvest: Harvest | float,
        years: int = 10,
        *,
        level: float = 0.95,
        n: int = 500,
        seed: Seed = None,
    ) -> Projection:
        """Carry the stock on from `end` under a new harvest.

        The limits come from `n` plausible stocks: refits to surveys simulated from this fit.
        They show doubt about the parameters only. The model has no good or bad years, so the
        real future is less certain still.

        Parameters
        ----------
        harvest : float, or as for `simulate`
            A number is a catch for every year. Dated harvests use calendar time.
        years : int
            How far ahead to look.
        level : float
            The proportion of plausible stocks between the limits.
        n : int
            How many plausible stocks.
        seed : int, optional
            The same seed gives the same stocks, so that harvests can be compared fairly.
        """
        self._require_convergence("projection")
        likelihood, estimates = self._likelihood, self._solution.estimates
        years = integer("years", years, minimum=1, maximum=LONGEST)
        n = integer("n", n, minimum=2, maximum=MOST_VALUES // years)
        level = confidence_level(level)
        parts = self._future(harvest)
        future = Schedule.of(parts, self.end, self.end + years)
        times = self.end + np.arange(years + 1)
        draws, converged = refit_simulated(likelihood, estimates, n, generator(seed))
        stocks = {name: np.append(estimates[name], draws[name]) for name in estimates}
        with np.errstate(all="ignore"):
            model, B0 = likelihood.stock(stocks)
            now = likelihood.schedule.follow(model, B0)[1][-1]
            B = future.biomass(model, now, times)
        if not np.isfinite(B).all():
            raise InputError(f"The stock grows too large to compute in {years} years. Use fewer.")
        B = np.broadcast_to(B, (times.size, n + 1))
        lower, upper = np.quantile(B[:, 1:], [(1 - level) / 2, (1 + level) / 2], axis=1)
        columns = {"biomass": B[:, 0], "lower": lower, "upper": upper}
        if isinstance(model, Limited):
            columns["below_B_MSY"] = (model._msy()[1] > B)[:, 1:].mean(1)
        columns["fished_out"] = (B[:, 1:] == 0).mean(1)
        notes = []
        if not converged.all():
            notes.append(
                f"{n - converged.sum()} of the {n} refits did not converge. They are kept, since "
                "leaving them out would make the limits too narrow."
            )
        table = pd.DataFrame(columns, index=pd.Index(times.astype(int), name="year"))
        return Projection(table, level, tuple(notes))

    @cached_property
    def _history(self) -> History:
        """The fitted stock from start to end."""
        return History(self.model, self.B0, self._harvest, self.start, self.end)

    def _future(self, harvest: Any) -> list[Part]:
        discrete = self._likelihood.schedule.discrete
        if harvest is None or isinstance(harvest, Real):
            return [AnnualCatch(harvest or 0.0, timing="discrete" if discrete else "continuous")]
        parts = parts_of(harvest)
        if early := harvest_before(parts, self.end):
            raise InputError(
                f"The projection starts at {self.end:g}, but harvest has {early}. Give only "
                "future harvests, in calendar time."
            )
        return parts

    def _quantile(self, level: float) -> float:
        tail, df = (1 + confidence_level(level)) / 2, self._solution.df
        return float(stdtrit(df, tail) if df else ndtri(tail))

    def _require_convergence(self, wanted: str) -> None:
        if not self.converged:
            raise InputError(f"A fit must converge before it can give a {wanted}. {self.notes[0]}")


def biomass_at(
    likelihood: Likelihood, values: Mapping[str, Any], times: Any, after: bool
) -> Floats:
    """The biomass at `times` within the data's span, with the stocks along a new last axis."""
    (times,), schedule = finite(times=times), likelihood.schedule
    wanted = snapped(times.ravel())
    check_start(schedule.times[0], wanted)
    if wanted.max() > schedule.times[-1]:
        raise InputError(
            f"The data end at {schedule.times[-1]:g}, so the biomass at {wanted.max():g} depends "
            "on what is caught until then. Use project(harvest) for the future."
        )
    with np.errstate(all="ignore"):
        return schedule.biomass(*likelihood.stock(values), wanted, after).reshape(*times.shape, -1)


def refit_simulated(
    likelihood: Likelihood, estimates: Values, n: int, rng: np.random.Generator
) -> tuple[dict[str, Floats], NDArray[np.bool_]]:
    """Estimates from `n` data sets simulated about a fit, and which of those fits converged."""
    y, batches = likelihood.y[:, None], []
    with np.errstate(all="ignore"):
        residual, sd, _ = likelihood.explain(y, likelihood.biomass(estimates), estimates)
        for rows in np.array_split(np.arange(n), min(n, 1 + n * y.size // 50_000)):  # saves memory
            noise = np.sqrt(likelihood.inflation) * sd * rng.normal(size=(rows.size, y.size)).T
            data = y - residual + noise
            found = likelihood.maximise(data, near=_point(likelihood, estimates))
            refits = likelihood.estimates(data, found.z)
            converged = [problem is None for problem in problems(likelihood, data, found, refits)]
            batches.append((refits, converged))
    draws = {name: np.concatenate([refits[name] for refits, _ in batches]) for name in estimates}
    return draws, np.concatenate([converged for _, converged in batches])


def _point(likelihood: Likelihood, estimates: Values) -> Floats:
    pairs = zip(likelihood.searched, likelihood.logged, strict=True)
    return np.array([np.log(estimates[name]) if log else estimates[name] for name, log in pairs])
