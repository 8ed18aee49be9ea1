"""The share of fish that are mature, by length or by age."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit

from .._checks import (
    AMOUNT,
    FINITE,
    Columns,
    Floats,
    Rule,
    checked,
    columns,
    listed,
    one_of,
    warn_unless_ages,
)
from .._errors import InputError, warn
from ..estimation import Fit, Parameter, Points, Solution, Values, one_at_a_time


def fit_maturity(length: ArrayLike, mature: ArrayLike, *, by: str | None = None) -> MaturityFit:
    """Fit a maturity ogive: the share of fish that are mature at each length, or age.

    share = 1 / (1 + exp(-slope (L - L50))), by maximum likelihood. This is logistic regression,
    as in R's ``glm`` with a binomial family. Fit each sex apart, since they often differ.

    Parameters
    ----------
    length : array_like
        The length of each fish, or its age.
    mature : array_like
        Whether each fish is mature: True or False, 1 or 0, "mature" or "immature", or "yes"
        or "no".
    by : {"length", "age"}, optional
        Which the first column holds. By default it is ages if it is named so, or holds small
        whole numbers. The title of the fit says which was taken.

    Returns
    -------
    MaturityFit
        With ``params`` L50 (an age, if fitted by age), slope and L95. ``predict`` gives the share
        mature, and `LifeHistory` takes the fit as its ``maturity``. If mature and immature fish
        do not overlap in length, no slope is best: the fit is not converged, and says between
        which lengths L50 lies.

    Examples
    --------
    >>> length = [300, 340, 380, 400, 420, 440, 480, 520]
    >>> fit = fit_maturity(length, [0, 0, 0, 1, 0, 1, 1, 1])
    >>> print(f"L50 = {fit.params['L50']:.0f}, and at 450 mm {fit.predict(450):.0%} are mature")
    L50 = 410, and at 450 mm 90% are mature
    """
    fish = columns(length=(length, AMOUNT), mature=(_as_numbers(mature), _ZERO_OR_ONE))
    x, is_mature = fish.arrays

    def share(x: Floats, L50: float, slope: float) -> Floats:
        return expit(slope * (x - L50))  # expit(z) is 1 / (1 + exp(-z))

    def nll(values: Values) -> float:
        # A mature fish has the chance `share`, and an immature one 1 - share.
        z = values["slope"] * (x - values["L50"])
        return -float(np.sum(log_expit(np.where(is_mature, z, -z))))

    return _maturity_fit(share, nll, fish, _length_or_age(by, length, x))


class MaturityFit(Fit):
    """A `Fit` of the share mature, from `fit_maturity`.

    Attributes
    ----------
    by : str
        ``"length"`` or ``"age"``: what ``predict`` takes, and what L50 is.
    """

    def __init__(self, solution: Solution, by: str) -> None:
        super().__init__(solution)
        self.by = by


_WORDS = {"mature": 1, "immature": 0, "yes": 1, "no": 0, "y": 1, "n": 0, "true": 1, "false": 0}
_STAGES = 'Say which codes are mature, as in table["stage"].map({1: False, 2: False, 3: True}).'
_TALLY = "If these are counts of fish, give a row for each fish: np.repeat makes them."
_ZERO_OR_ONE = Rule(
    "1 for a mature fish or 0 for an immature one",
    lambda x: (x == 0) | (x == 1),
    lambda x: " Give a row for each fish, not shares." if 0 < x < 1 else f" {_STAGES} {_TALLY}",
)


def _maturity_fit(share: Callable, nll: Callable, fish: Columns, by: str) -> MaturityFit:
    x, mature = fish.arrays
    notes = (*fish.notes, *(warn_unless_ages("age", x) if by == "age" else ()))
    if np.ptp(mature) == 0 or np.ptp(x) == 0:
        same = f"has the {by} {x[0]:g}" if np.ptp(mature) else f"is {'im' * (not mature[0])}mature"
        raise InputError(
            f"Every fish {same}, so the data cannot show at what {by} fish mature. Add fish of "
            "other sizes, both mature and immature."
        )
    estimates, problem = _most_likely(x, mature, by)
    fitted, cov = share(x, **estimates), None
    if not problem:
        slopes = np.array([np.full(x.size, -estimates["slope"]), x - estimates["L50"]])
        cov = np.linalg.inv(slopes * fitted * (1 - fitted) @ slopes.T)
        if (fewer := int(min(mature.sum(), (1 - mature).sum()))) < 10:
            notes += (f"Only {fewer} fish are of the rarer kind, so the limits are rough.",)
        if not x.min() <= estimates["L50"] <= x.max():
            beyond = f"L50 is outside the {by}s sampled, {x.min():g} to {x.max():g}"
            notes += (warn(f"{beyond}, so it rests on the shape of the curve and not on fish."),)

    def refit(rng: np.random.Generator) -> Values | None:
        rows = rng.integers(x.size, size=x.size)
        if np.ptp(mature[rows]) == 0 or np.ptp(x[rows]) == 0:
            return None
        values, problem = _most_likely(x[rows], mature[rows], by)
        return None if problem else values

    solution = Solution(
        title=f"Maturity by {by}",
        parameters={
            "L50": Parameter(f"{by} at which half are mature"),
            "slope": Parameter(f"steepness, per unit of {by}", lower=0),
            "L95": Parameter(f"{by} at which 95% are mature"),
        },
        estimates=estimates,
        cov=cov,
        derive=lambda values: {"L95": values["L50"] + np.log(19) / values["slope"]},
        loglik=-nll(estimates),
        n=x.size,
        data=(mature,),
        nll=nll,
        replicates=one_at_a_time(refit, estimates),
        predict=lambda new: share(x if new is None else checked(x=(new, FINITE))[0], **estimates),
        residuals=pd.Series(mature - fitted, fish.labels, name="residual"),
        points=Points(x, mature, by.capitalize(), "Share mature"),
        problem=problem,
        notes=notes,
    )
    return MaturityFit(solution, by)


def _most_likely(x: Floats, mature: Floats, by: str) -> tuple[dict[str, float], str | None]:
    """L50 and the slope by Newton's method, or why no values are best."""
    last, first, centre, spread = x[mature == 0].max(), x[mature == 1].min(), x.mean(), x.std()
    if last <= first:
        where = f"between {last:g} and {first:g}" if last < first else f"near {last:g}"
        return {"L50": (last + first) / 2, "slope": 20 / (first - last or spread)}, (
            f"No mature fish is below {by} {first:g} and no immature one above {last:g}. With "
            "this complete separation a steeper curve always fits better, so nothing can be "
            f"estimated. Report that fish mature {where}, or add fish of about that {by}."
        )
    if x[mature == 1].mean() <= centre + 1e-9 * spread:
        return {"L50": centre, "slope": 1e-9 / spread}, (
            f"The share mature does not rise with {by}. Check that 1 or True means mature, and "
            f"that each fish's maturity is beside its own {by}."
        )
    terms, line = np.array([np.ones(x.size), (x - centre) / spread]), np.zeros(2)
    for _ in range(200):
        p = expit(line @ terms)
        step = np.linalg.solve(terms * p * (1 - p) @ terms.T, terms @ (mature - p))
        line += step
        if np.abs(step).max() < 1e-9 * np.abs(line).max():
            break
    return {"L50": centre - spread * line[0] / line[1], "slope": line[1] / spread}, None


def _as_numbers(mature: Any) -> Any:
    """Words for maturity as 1 and 0. Anything else is left for the usual checks."""
    column = pd.Series(mature) if np.ndim(mature) == 1 else pd.Series()
    words = {x: _WORDS.get(x.strip().lower()) for x in column.unique() if isinstance(x, str)}
    if unknown := [repr(word) for word, value in words.items() if value is None]:
        raise InputError(
            f'mature holds {listed(unknown)}, but it takes "mature" or "immature", or True or '
            'False. Translate your codes, as in table["stage"].map({"M": True, "I": False}); '
            "any code that you leave out then counts as missing."
        )
    if not words:
        return mature
    numbers = column.astype(object).map(lambda x: words.get(x, x))
    return numbers if isinstance(mature, pd.Series) else numbers.to_numpy()


def _length_or_age(by: str | None, column: Any, x: Floats) -> str:
    if by is not None:
        one_of("by", by, ["length", "age"])
        return by
    name = set(re.findall("[a-z]+", str(getattr(column, "name", "")).lower()))
    if name & {"length", "len", "tl", "fl", "sl", "size", "mm", "cm"}:
        return "length"
    small_and_whole = x.min() <= 5 and x.max() < 150 and (x == x.round()).all()
    return "age" if small_and_whole or name & {"age", "ages"} else "length"
