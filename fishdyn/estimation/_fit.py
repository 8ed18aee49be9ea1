"""The result of every estimator."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Floats, Seed, confidence_level, listed, one_of
from .._display import Displayed, Summary, with_progress
from .._errors import InputError, warn
from ._bootstrap import Bootstrap, run_bootstrap
from ._likelihood import jacobian
from ._profile import Profile
from ._solution import Limits, Points, Solution


class _ByName(pd.Series):
    """A Series that lists its names when asked for another, such as ``"K"`` for ``"k"``."""

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError as error:
            error.add_note(f"This fit has {listed(map(repr, self.index), most=30)}.")
            raise


class Fit(Displayed):
    """Estimates with their uncertainty. Estimators make these; it shows as a small table.

    Attributes
    ----------
    title : str
        The model and method.
    params : pandas.Series
        The estimates by name, with quantities derived from them.
    residuals : pandas.Series or pandas.DataFrame
        Observed minus fitted, on the scale of the fit (logs, under lognormal error).
    loglik : float
        The log-likelihood with all its constants. Under lognormal error it is the density of
        the logs, as in R, so use `compare` to set such a fit beside an additive one.
    aic : float
        Akaike's information criterion, 2 `n_params` - 2 `loglik`.
    n, n_params : int
        The number of observations, and of estimated parameters (an error SD counts).
    converged : bool
        False when the data cannot support the model. `params` then shows where the search
        stopped, standard errors are infinite, and `notes` says why.
    notes : tuple of str
        What a reader should know, such as rows that were left out.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        problem = solution.problem
        if problem is None and solution.cov is None:
            problem = "The data cannot tell the parameters apart, so they have no standard errors."
        self.title = solution.title
        self.params: pd.Series = _ByName(solution.reported(solution.estimates), name="estimate")
        self.residuals = solution.residuals
        self.loglik = float(solution.loglik)
        self.n = solution.n
        self.n_params = len(solution.estimates) + solution.extra_parameters
        self.aic = 2 * self.n_params - 2 * self.loglik
        self.converged = problem is None
        self.notes = tuple(solution.notes)
        if problem is not None:
            self.notes = (warn(f"Not converged. {problem}"), *self.notes)

    @cached_property
    def cov(self) -> pd.DataFrame:
        """The covariance of `params`; derived quantities get theirs by the delta method."""
        solution, names = self._solution, self.params.index
        if solution.cov is None or not self.converged:
            return pd.DataFrame(np.inf, index=names, columns=names)
        free = np.array(list(solution.estimates.values()), dtype=float)

        def reported(x: Floats) -> list[float]:
            return list(solution.reported(dict(zip(solution.estimates, x, strict=True))).values())

        step = np.maximum(1e-5 * np.sqrt(np.diag(solution.cov)), 1e-7 * np.abs(free))
        slopes = jacobian(reported, free, np.where(step > 0, step, 1e-9))
        for column, name in enumerate(solution.estimates):
            if name in names:
                slopes[names.get_loc(name)] = np.arange(free.size) == column
        return pd.DataFrame(slopes @ solution.cov @ slopes.T, index=names, columns=names)

    @cached_property
    def se(self) -> pd.Series:
        """The standard error of each of `params`."""
        se = _ByName(np.sqrt(np.diag(self.cov).clip(0)), index=self.params.index, name="se")
        if self.converged:
            se.update(pd.Series(self._solution.se, dtype=float))
        return se

    def confint(self, level: float = 0.95, method: str | None = None) -> pd.DataFrame:
        """Confidence limits for each of `params`, in columns ``lower`` and ``upper``.

        Parameters
        ----------
        level : float
            The confidence level, as a proportion.
        method : str, optional
            ``"wald"`` builds on the standard error, on a log or logit scale where that keeps
            the limits possible. ``"profile"`` follows the likelihood. Some estimators add
            methods, and a default, of their own; their help says which.
        """
        level, solution = confidence_level(level), self._solution
        methods = list(dict.fromkeys([*solution.intervals, "wald", "profile"]))
        method = (solution.default_interval or methods[0]) if method is None else method
        one_of("method", method, methods)
        quantile = solution.quantile(level)
        limits = {
            name: parameter.interval(self.params[name], quantile * self.se[name])
            for name, parameter in solution.parameters.items()
        }
        chosen: Limits = {}
        if self.converged and method in solution.intervals:
            chosen = solution.intervals[method](level)
        elif self.converged and method == "profile":
            names = with_progress([n for n in limits if self.se[n] > 0], "profiles")
            chosen = {n: self.profile(n).confint(level) for n in names}
        endless = [n for n, (_, upper) in limits.items() if upper == np.inf and n not in chosen]
        if self.converged and endless:
            warn(
                f"The {100 * level:g}% interval has no upper limit for {listed(endless)}, because "
                "the standard error dwarfs the estimate. Do not rely on such an estimate."
            )
        return pd.DataFrame.from_dict(
            {**limits, **chosen}, orient="index", columns=["lower", "upper"], dtype=float
        )

    def predict(self, x: Any = None) -> Any:
        """What the fitted model expects at `x` (ages, lengths, times), or at the data."""
        return self._solution.predict(x)

    def profile(self, name: str, values: ArrayLike | None = None) -> Profile:
        """The best likelihood with one of `params` held at each of a range of `values`.

        It is measured from its own peak. Chapman's and other adjusted estimates lie a little to
        one side of that.
        """
        one_of("name", name, list(self.params.index))
        if not self.converged and values is None:
            raise InputError(
                "This fit has not converged, so there is no peak to profile around. To see "
                f"the flat likelihood, choose the range yourself: profile({name!r}, values=[...])."
            )
        solution = self._solution
        if solution.peak is not None and self.converged:
            solution = replace(solution, estimates=solution.peak())
        return Profile(solution, name, self.se[name], values)

    def bootstrap(self, n: int = 999, seed: Seed = None) -> Bootstrap:
        """Refit to `n` resampled data sets. Refits that fail are counted, not hidden."""
        if not self.converged:
            raise InputError(f"A fit must converge before it can be bootstrapped. {self.notes[0]}")
        return run_bootstrap(self._solution, n, seed)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The estimates, standard errors, confidence limits and meanings, unrounded."""
        table = pd.concat([self.params, self.se, self.confint(level)], axis=1)
        return table.assign(meaning=[p.meaning for p in self._solution.parameters.values()])

    @property
    def table(self) -> pd.DataFrame:
        """`summary` at the 95% level."""
        return self.summary()

    def _by_name(self) -> dict[str, float]:
        return dict(vars(self).get("params", {}))

    def _summary(self) -> Summary:
        table = self.summary().rename(
            columns={"se": "SE", "lower": "95% lower", "upper": "95% upper"}
        )
        if not self.converged:
            table = table[["estimate", "meaning"]].rename(columns={"estimate": "search stopped at"})
            return Summary(f"{self.title} (not converged)", table, self.notes)
        size = f"n = {self.n}, log-likelihood = {self.loglik:.2f}, AIC = {self.aic:.2f}"
        return Summary(self.title, table, (size, *self.notes))


def compare(*fits: Fit, **named_fits: Fit) -> pd.DataFrame:
    """Rank fits to the same data by AIC, best first.

    Parameters
    ----------
    *fits, **named_fits : Fit
        Two or more converged fits. A keyword names the fit's row.

    Returns
    -------
    pandas.DataFrame
        ``n_params``, ``loglik``, ``aic``, ``delta_aic`` and the Akaike ``weight``. When some
        fits are to logs and some are not, every likelihood is put on the scale of the data
        as given, and a ``scale_adjustment`` column shows what was added to each.

    Raises
    ------
    InputError
        If the fits are to different data, since their AICs then mean nothing side by side.
    """
    everything = [*fits, *named_fits.values()]
    if len(everything) < 2 or not all(isinstance(fit, Fit) for fit in everything):
        raise InputError("compare needs two or more fits, as in compare(first_fit, second_fit).")
    names = [*(fit.title for fit in fits), *named_fits]
    if len(set(names)) < len(names):
        names = [f"{number}. {name}" for number, name in enumerate(names, start=1)]
    for name, fit in zip(names, everything, strict=True):
        if not fit.converged:
            raise InputError(f"{name!r} has not converged, so its AIC means nothing. Leave it out.")
        if not _same_data(everything[0], fit):
            raise InputError(
                f"{names[0]!r} and {name!r} describe different data, and AIC can only rank "
                "models of the same observations. Fit both to the same rows. If you did, their "
                "likelihoods count different things: set the estimates and intervals side by side."
            )
    table = pd.DataFrame(
        {"n_params": [f.n_params for f in everything], "loglik": [f.loglik for f in everything]},
        index=pd.Index(names, name="model"),
    )
    adjustment = np.array([fit._solution.log_jacobian for fit in everything])
    if not np.allclose(adjustment, adjustment[0], rtol=1e-12):
        table = table.assign(loglik=table["loglik"] + adjustment, scale_adjustment=adjustment)
    table["aic"] = 2 * table["n_params"] - 2 * table["loglik"]
    table["delta_aic"] = table["aic"] - table["aic"].min()
    support = np.exp(-table["delta_aic"] / 2)
    return table.assign(weight=support / support.sum()).sort_values("aic", kind="stable")


def _same_data(first: Fit, second: Fit) -> bool:
    """Whether two fits describe the same observations.

    Their predictors may differ, as Leslie's and DeLury's do. So may the order of their rows, but
    then each observation must still be beside the same predictor.
    """
    a, b = first._solution, second._solution
    if len(a.data) != len(b.data):
        return False
    if all(np.array_equal(x, y, equal_nan=True) for x, y in zip(a.data, b.data, strict=True)):
        return True
    if a.points is None or b.points is None:
        return False
    return np.array_equal(_in_order(a.points), _in_order(b.points)) and all(
        np.array_equal(np.sort(x), np.sort(y)) for x, y in zip(a.data, b.data, strict=True)
    )


def _in_order(points: Points) -> Floats:
    pairs = np.array([points.x, points.y])
    return pairs[:, np.lexsort(pairs)]
