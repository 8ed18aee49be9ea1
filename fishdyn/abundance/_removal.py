"""Abundance from passes of equal effort, each of which removes its catch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln

from .._checks import FISH, Floats, Rule, checked
from ..estimation import (
    Parameter,
    Points,
    Solution,
    Values,
    binomial_kernel,
    log_choose,
    one_at_a_time,
)
from ._fit import AbundanceFit, first_size, in_order, likeliest_size, population

_PASS = Rule("the number of a pass, 1 or more", lambda x: x >= 1)


def zippin(catch: ArrayLike) -> AbundanceFit:
    """Zippin's removal estimate: pass i is expected to catch N0 p (1 - p)^(i - 1).

    With T fish caught in k passes, N0 is the smallest whole number for which
    (N0 - T + 1/2) / (N0 + 1/2) >= (1 - p)^k, where p is T over the number of fish exposed to
    a pass, summed over passes. That is the likelihood's peak, to within a fish.

    Parameters
    ----------
    catch : array_like
        The fish caught in each of two or more passes of equal effort, in order.

    Returns
    -------
    AbundanceFit
        ``N0`` and ``p``, the chance that a pass catches a fish, with Zippin's standard errors.
        ``predict(passes)`` gives catches. ``confint`` is by default ``"profile"``; FSA's is
        ``"normal"``. If the catches do not fall, the fit has not converged.

    Examples
    --------
    >>> fit = zippin([80, 40, 20])
    >>> print(f"{fit.params['N0']:.0f} {fit.params['p']:.2f}")
    159 0.51
    """
    return _fit("Zippin", catch, _zippin_is_enough)


def carle_strub(catch: ArrayLike) -> AbundanceFit:
    """Carle and Strub's removal estimate, which is steadier than `zippin` with few fish.

    It averages the same likelihood over every p from 0 to 1 (their alpha = beta = 1, as
    implemented in FSA), and takes the whole number N0 at which that average is highest.

    Parameters
    ----------
    catch : array_like
        As for `zippin`.

    Returns
    -------
    AbundanceFit
        As for `zippin`. The formula gives a number even for catches that rise, but only
        because of the averaging, so such a fit has not converged here either.

    Examples
    --------
    >>> fit = carle_strub([80, 40, 20])
    >>> print(f"{fit.params['N0']:.0f} {fit.params['p']:.2f}")
    158 0.51
    """
    return _fit("Carle-Strub", catch, _carle_strub_is_enough)


class _Passes(NamedTuple):
    """All that the likelihood needs from the catches."""

    k: int
    total: float
    absent: float  # fish already removed when a pass began, summed over passes

    @classmethod
    def of(cls, catch: Floats) -> _Passes:
        return cls(catch.size, float(catch.sum()), float(np.cumsum(catch)[:-1].sum()))

    @property
    def depleted(self) -> bool:
        """Whether the average fish was caught before the middle pass."""
        return self.absent > self.total * (self.k - 1) / 2

    def exposed(self, N0: float) -> float:
        return self.k * N0 - self.absent

    def best_p(self, N0: float) -> float:
        return self.total / self.exposed(N0)


def _zippin_is_enough(N0: float, passes: _Passes) -> bool:
    p = passes.best_p(N0)
    return p == 1 or bool(np.log1p(-passes.total / (N0 + 0.5)) >= passes.k * np.log1p(-p))


def _carle_strub_is_enough(N0: float, passes: _Passes) -> bool:
    """Whether one more fish would not raise the averaged likelihood."""
    escapes = np.log1p(-(passes.total + 1) / (passes.exposed(N0) + 2 + np.arange(passes.k)))
    return bool(escapes.sum() <= np.log1p(-passes.total / (N0 + 1)) + 1e-14 * passes.total / N0)


def _expected(passes: Floats, N0: float, p: float) -> Floats:
    return N0 * p * (1 - p) ** (passes - 1)


def _zippin_cov(N0: float, p: float, k: int) -> Floats | None:
    """The large-sample covariance of N0 and p."""
    missed, q = (1 - p) ** k, 1 - p
    caught = -np.expm1(k * np.log1p(-p))
    spread = caught**2 - (p * k) ** 2 * missed / q
    if spread < 1e-12 * caught**2:
        return None
    both = -k * p**2 * missed
    return np.array([[N0 * caught * missed, both], [both, q * p**2 * caught / N0]]) / spread


def _fit(name: str, catch: Any, is_enough: Callable[[float, _Passes], bool]) -> AbundanceFit:
    (C,), labels = in_order("pass", catch=(catch, FISH))
    passes, order = _Passes.of(C), np.arange(1.0, C.size + 1)
    k, total, _ = passes

    def estimate(passes: _Passes) -> dict[str, float] | None:
        if not passes.depleted:
            return None
        N0 = first_size(lambda N0: is_enough(N0, passes), passes.total, passes.total)
        return {"N0": N0, "p": passes.best_p(N0)} if np.isfinite(N0) else None

    def nll(values: Values) -> float:
        N0, p = values["N0"], values["p"]
        orders = gammaln(total + 1) - gammaln(C + 1).sum()
        return -float(
            log_choose(N0, total) + orders + binomial_kernel(total, passes.exposed(N0), p)
        )

    def peak() -> dict[str, float]:
        likeliest = likeliest_size(lambda N: nll({"N0": N, "p": passes.best_p(N)}), total, N0)
        return {"N0": likeliest, "p": passes.best_p(likeliest)}

    def refit(rng: np.random.Generator) -> Values | None:
        drawn = rng.multinomial(int(N0), [*_expected(order, 1, p), 0])
        return estimate(_Passes.of(drawn[:-1].astype(float)))

    def predict(x: Any) -> Floats:
        return _expected(checked(passes=(order if x is None else x, _PASS))[0], N0, p)

    estimates, problem = estimate(passes), None
    if estimates is None:
        estimates = {"N0": total, "p": passes.best_p(total) if total else 0.0}
        problem = (
            "There is no depletion: the later passes caught as many fish as the earlier ones, "
            f"or more. All that is known is that there were at least {total:.0f}. Add passes, "
            "keep the effort equal, and check the block nets."
        )
    elif estimates["p"] == 1:
        problem = (
            f"All {total:.0f} fish came in the first pass, which puts p at its bound of 1. That "
            "is probably every fish, but the data cannot measure the error."
        )
    N0, p = estimates.values()
    solution = Solution(
        title=f"{name} removal",
        parameters={
            "N0": population(total, "fish before the first pass"),
            "p": Parameter("chance that a pass catches a fish", lower=0, upper=1),
        },
        estimates=estimates,
        cov=None if problem else _zippin_cov(N0, p, k),
        loglik=-nll(estimates),
        n=k,
        data=(C,),
        nll=nll,
        replicates=one_at_a_time(refit, estimates),
        predict=predict,
        residuals=pd.Series(C - predict(None), index=labels, name="residual"),
        points=Points(order, C, "Pass", "Fish caught"),
        peak=peak,
        default_interval="profile",
        problem=problem,
    )
    return AbundanceFit(solution, total)
