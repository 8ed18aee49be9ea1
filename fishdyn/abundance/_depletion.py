"""Abundance and catchability from a catch rate that falls as fish are taken."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import AMOUNT, POSITIVE_AMOUNT, Floats, checked, logged_amount, number, one_of
from .._errors import InputError
from ..estimation import Parameter, Points, solve_curve, straight_line
from ..recruitment import cpue
from ._fit import AbundanceFit, in_order

_LOGGED = logged_amount("DeLury takes logs; leslie accepts a zero.")


def leslie(catch: ArrayLike, effort: ArrayLike = 1.0, *, midpoint: bool = False) -> AbundanceFit:
    """Leslie's depletion line: CPUE = q (N0 - the catch taken so far).

    Parameters
    ----------
    catch : array_like
        The catch of each period, in order, in numbers or weight. No fish goes back.
    effort : array_like
        The effort of each period, or one value for all.
    midpoint : bool
        Count half of each period's own catch as already taken (Ricker's modification, as
        implemented in FSA). It matters when one period takes a large share of the stock.

    Returns
    -------
    AbundanceFit
        ``N0``, the stock at the start in the units of `catch`, and ``q``, the share caught by
        a unit of effort. ``predict(taken)`` gives CPUE. ``confint`` is by default ``"normal"``,
        a t interval. If CPUE does not fall, the fit has not converged.

    Examples
    --------
    >>> fit = leslie(catch=[200, 165, 125, 104], effort=10)
    >>> print(f"{fit.params['N0']:.0f} {fit.params['q']:.4f}")
    1004 0.0201
    """
    return _fit("Leslie", catch, effort, midpoint, logs=False)


def delury(catch: ArrayLike, effort: ArrayLike = 1.0, *, midpoint: bool = False) -> AbundanceFit:
    """DeLury's depletion line: ln(CPUE) = ln(q N0) - q (the effort spent so far).

    Parameters
    ----------
    catch, effort : array_like
        As for `leslie`, but every catch must be above zero.
    midpoint : bool
        Count half of each period's own effort as already spent. Without it, N0 is too low
        when one period takes more than a few per cent of the stock.

    Returns
    -------
    AbundanceFit
        As for `leslie`. ``predict(effort)`` gives CPUE after that much effort.

    Examples
    --------
    >>> fit = delury(catch=[200, 165, 125, 104], effort=10, midpoint=True)
    >>> print(f"{fit.params['N0']:.0f} {fit.params['q']:.4f}")
    1006 0.0224
    """
    return _fit("DeLury", catch, effort, midpoint, logs=True)


def _leslie(taken: Floats, N0: float, q: float) -> Floats:
    return q * (N0 - taken)


def _delury(spent: Floats, N0: float, q: float) -> Floats:
    return q * N0 * np.exp(-q * spent)


def _fit(name: str, catch: Any, effort: Any, midpoint: bool, logs: bool) -> AbundanceFit:
    one_of("midpoint", midpoint, [True, False])
    rule = _LOGGED if logs else AMOUNT
    (each,) = checked(catch=(catch, rule))
    if np.isscalar(effort):
        effort = np.full(len(np.atleast_1d(each)), number("effort", effort, POSITIVE_AMOUNT))
    (C, f), labels = in_order("period", catch=(catch, rule), effort=(effort, POSITIVE_AMOUNT))
    total, rate, step = float(C.sum()), cpue(C, f), f if logs else C
    if total == 0:
        raise InputError("catch is 0 in every period, so there is no depletion to measure.")
    so_far = np.append(0, np.cumsum(step)[:-1]) + midpoint * step / 2
    curve: Callable[..., Floats] = _delury if logs else _leslie

    def line(rows: Any) -> dict[str, float] | None:
        x, y = so_far[rows], np.log(rate[rows]) if logs else rate[rows]
        if np.ptp(x) == 0:
            return None
        intercept, slope = straight_line(x, y)
        fall = -slope * np.ptp(x) / (1 if logs else y.mean())
        if fall < 1e-9 or (logs and -slope * so_far.max() > 150):
            return None
        start = np.exp(intercept) if logs else intercept
        return {"N0": max(float(start / -slope), total), "q": -slope}

    estimates, problem = line(slice(None)), None
    if estimates is None:
        estimates = {"N0": total, "q": 1 / float(f.sum())}
        problem = (
            "There is no depletion: catch per unit effort does not fall steadily as fish are "
            f"taken. All that is known is that the stock held the {total:g} caught. Fish "
            "harder or for longer, and check that no fish can arrive."
        )
    elif estimates["N0"] == total:
        problem = (
            f"The line puts the stock below the {total:g} caught, which cannot be. Catchability "
            "may have fallen. For passes of equal effort, carle_strub respects that bound."
        )

    def predict(x: Any) -> Floats:
        (x,) = checked(x=(so_far if x is None else x, AMOUNT))
        return np.maximum(curve(x, **estimates), 0)

    solution, _ = solve_curve(
        title=f"{name} depletion",
        curve=curve,
        x=so_far,
        y=rate,
        estimates=estimates,
        parameters={
            "N0": Parameter("stock at the start", lower=0),
            "q": Parameter("catchability, per unit of effort", lower=0),
        },
        refit=line,
        lognormal=logs,
        labels=labels,
        predict=predict,
        points=Points(so_far, rate, "Effort so far" if logs else "Catch so far", "CPUE"),
        default_interval="normal",
        problem=problem,
    )
    return AbundanceFit(solution, total)
