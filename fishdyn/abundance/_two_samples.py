"""Mark some fish, let them mix, and count the marks in a second sample."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammainccinv, gammaincinv, gammaln, ndtri

from .._checks import FISH, SOME_FISH, Floats, checked, number
from .._errors import InputError, warn
from ..estimation import Limits, Solution, binomial_kernel, binomial_loglik, hessian, log_choose
from ._fit import AbundanceFit, first_size, likeliest_size, need_recaptures, population, size_of

NO_RECAPTURES = (
    "No marked fish was recaptured, so the data set no upper limit and the estimate is "
    "probably too low. Report the lower limit, as in 'at least this many'."
)


def petersen(marked: int, caught: int, recaptured: int) -> AbundanceFit:
    """Petersen's estimate of abundance, N = M n / m.

    The marked share of the second sample, m / n, stands for that of the population, M / N.
    This is the peak of the binomial likelihood, and its variance is M^2 n (n - m) / m^3.

    Parameters
    ----------
    marked : int
        M, the fish marked and released.
    caught : int
        n, all the fish in the second sample, marked or not.
    recaptured : int
        m, the marked fish among them. With none, use `chapman`.

    Returns
    -------
    AbundanceFit
        ``N``, at the time of marking. ``predict(caught)`` gives the recaptures expected in a
        sample of that size. ``confint`` is by default ``"hypergeometric"``: exact limits that
        hold the truth at least as often as they claim. ``"binomial"`` (Wilson's limits for
        m / n), ``"poisson"`` and ``"normal"`` are as implemented in FSA.

    Examples
    --------
    >>> fit = petersen(marked=200, caught=150, recaptured=30)
    >>> print(f"{fit.params['N']:.0f}")
    1000
    """
    study = _checked(marked, caught, recaptured, "Petersen's estimate")
    M, n, m = study
    variance = M**2 * n * (n - m) / m**3
    return _formula_fit("Petersen", study, lambda n, m: M * n / m, variance, _binomial_nll, added=0)


def chapman(marked: int, caught: int, recaptured: int) -> AbundanceFit:
    """Chapman's estimate of abundance, N = (M + 1)(n + 1) / (m + 1) - 1.

    It removes the upward bias that `petersen` has with few recaptures. Its variance is
    (M + 1)(n + 1)(M - m)(n - m) / ((m + 1)^2 (m + 2)), and its likelihood is hypergeometric.

    Parameters
    ----------
    marked, caught, recaptured : int
        M, n and m, as for `petersen`. With no recaptures it warns that there is no upper limit.

    Returns
    -------
    AbundanceFit
        As for `petersen`.

    Examples
    --------
    >>> print(f"{chapman(marked=200, caught=150, recaptured=30).params['N']:.1f}")
    978.1
    """
    study = _checked(marked, caught, recaptured)
    M, n, m = study
    variance = (M + 1) * (n + 1) * (M - m) * (n - m) / ((m + 1) ** 2 * (m + 2))
    return _formula_fit(
        "Chapman", study, lambda n, m: chapman_N(M, n, m), variance, _hypergeometric_nll, added=1
    )


def chapman_N(M: Any, n: Any, m: Any) -> Any:
    """Chapman's formula, unchecked, for many studies at once."""
    return (M + 1) * (n + 1) / (m + 1) - 1


def bailey(marked: int, caught: int, recaptured: int) -> AbundanceFit:
    """Bailey's estimate of abundance, N = M (n + 1) / (m + 1).

    It suits a second sample in which fish go back as they are counted. Its variance is
    M^2 (n + 1)(n - m) / ((m + 1)^2 (m + 2)), and its likelihood is binomial.

    Parameters
    ----------
    marked, caught, recaptured : int
        M, n and m, as for `petersen`. The limits take it that no fish was counted twice.

    Returns
    -------
    AbundanceFit
        As for `petersen`.

    Examples
    --------
    >>> print(f"{bailey(marked=200, caught=150, recaptured=30).params['N']:.1f}")
    974.2
    """
    study = _checked(marked, caught, recaptured)
    M, n, m = study
    variance = M**2 * (n + 1) * (n - m) / ((m + 1) ** 2 * (m + 2))
    return _formula_fit(
        "Bailey", study, lambda n, m: M * (n + 1) / (m + 1), variance, _binomial_nll, added=1
    )


def hypergeometric(marked: int, caught: int, recaptured: int) -> AbundanceFit:
    """Abundance by maximum likelihood, with the two sample sizes taken as fixed.

    L(N) = C(M, m) C(N - M, n - m) / C(N, n), where C(a, b) is "a choose b". N is treated as
    continuous, and its standard error comes from the curvature at the peak.

    Parameters
    ----------
    marked, caught, recaptured : int
        M, n and m, as for `petersen`.

    Returns
    -------
    AbundanceFit
        As for `petersen`, but ``confint`` is by default ``"profile"``.

    Examples
    --------
    >>> print(f"{hypergeometric(marked=200, caught=150, recaptured=30).params['N']:.1f}")
    999.5
    """
    study = _checked(marked, caught, recaptured, "the hypergeometric estimate")
    return _likelihood_fit("Hypergeometric likelihood", study, _hypergeometric_nll)


def model_mt(marked: int, caught: int, recaptured: int) -> AbundanceFit:
    """Abundance by model M_t, in which each sample has its own chance of catching a fish.

    Every fish is caught in the first sample, the second, both or neither, so with
    r = M + n - m fish seen the counts are multinomial (as used by Colvin et al. 2012):
    L is proportional to N! / (N - r)! p1^M (1 - p1)^(N - M) p2^n (1 - p2)^(N - n).
    For any N the best chances are p1 = M / N and p2 = n / N, and AIC counts them.

    Parameters
    ----------
    marked, caught, recaptured : int
        M, n and m, as for `petersen`.

    Returns
    -------
    AbundanceFit
        As for `hypergeometric`. This likelihood describes all three counts and the others
        describe only the recaptures, so `compare` will not rank it against them.

    Examples
    --------
    >>> print(f"{model_mt(marked=200, caught=150, recaptured=30).params['N']:.0f}")
    995
    """
    study = _checked(marked, caught, recaptured, "the M_t estimate")
    M, n, m = study
    histories = [M - m, n - m, m]
    return _likelihood_fit("Model M_t", study, _mt_nll, data=(histories,), extra_parameters=2, n=3)


class Study(NamedTuple):
    """The three counts."""

    marked: float
    caught: float
    recaptured: float

    @property
    def seen(self) -> float:
        return self.marked + self.caught - self.recaptured


_Likelihood = Callable[[Any, Study], Floats]


def _binomial_nll(N: Any, study: Study) -> Floats:
    M, n, m = study
    return -binomial_loglik(m, n, M / N)


def _hypergeometric_nll(N: Any, study: Study) -> Floats:
    return -hypergeometric_loglik(N, *study)


def hypergeometric_loglik(N: Any, M: Any, n: Any, m: Any) -> Floats:
    """The log of the chance of `m` marks among `n` fish, when `M` of `N` are marked."""
    return log_choose(M, m) + log_choose(N - M, n - m) - log_choose(N, n)


def _mt_nll(N: Any, study: Study) -> Floats:
    M, n, m = study
    orders = gammaln(study.seen + 1) - gammaln([M - m + 1, n - m + 1, m + 1]).sum()
    samples = binomial_kernel(M, N, M / N) + binomial_kernel(n, N, n / N)
    return -(log_choose(N, study.seen) + orders + samples)


def _checked(marked: Any, caught: Any, recaptured: Any, needs_recaptures: str = "") -> Study:
    M, n = number("marked", marked, SOME_FISH), number("caught", caught, SOME_FISH)
    m = number("recaptured", recaptured, FISH)
    if m > M:
        raise InputError(
            f"recaptured is {m:.0f} but marked is only {M:.0f}: there are more recaptures than "
            "marks. Check the order (marked, caught, recaptured), and count each fish once."
        )
    if m > n:
        raise InputError(
            f"recaptured is {m:.0f} but caught is only {n:.0f}. caught is the whole second "
            "sample, so add the marked fish to it."
        )
    if needs_recaptures:
        need_recaptures(m, needs_recaptures, "fd.abundance.chapman")
    return Study(M, n, m)


def _peak(nll: _Likelihood, study: Study) -> float:
    need_recaptures(study.recaptured, "the peak of the likelihood", "confint()")
    return likeliest_size(lambda N: float(nll(N, study)), study.seen, chapman_N(*study))


def _formula_fit(
    name: str,
    study: Study,
    formula: Callable[[float, Any], Any],
    variance: float,
    nll: _Likelihood,
    added: int,
) -> AbundanceFit:
    """``formula(n, m)`` is the estimate, which has `added` fish more than were recaptured."""
    _, n, m = study

    def through_formula(most: float, fewest: float) -> Limits:
        with np.errstate(divide="ignore"):
            low, high = formula(n, np.array([most, fewest]))
        return {"N": (low, high)}

    def binomial(level: float) -> Limits:
        fewest, most = _wilson_limits(m + added, n + added, level)
        return through_formula(most * (n + added) - added, fewest * (n + added) - added)

    def poisson(level: float) -> Limits:
        fewest, most = poisson_limits(m, level)
        return through_formula(most, fewest)

    solution = _solution(
        f"{name} estimate",
        study,
        lambda s: max(formula(n, s.recaptured), s.seen) if s.recaptured + added else np.nan,
        variance,
        nll,
        {"binomial": binomial, "poisson": poisson},
        peak=lambda: {"N": _peak(nll, study)},
    )
    return AbundanceFit(solution, study.seen)


def _likelihood_fit(title: str, study: Study, nll: _Likelihood, **fields: Any) -> AbundanceFit:
    @cache
    def estimate(study: Study) -> float:
        return _peak(nll, study) if study.recaptured else np.nan

    N, (M, n, m) = estimate(study), study
    # A fiftieth of a standard error is large beside rounding and small beside the skew.
    step = max(N * np.sqrt((1 - m / M) * (1 - m / n) / m), 1) / 50
    curvature = 0.0
    if N - step > study.seen:
        curvature = hessian(lambda x: float(nll(x[0], study)), np.array([N]), step).item()
    variance = 1 / curvature if curvature > 0 else 0.0
    solution = _solution(
        title, study, estimate, variance, nll, {}, default_interval="profile", **fields
    )
    return AbundanceFit(solution, study.seen)


def _solution(
    title: str,
    study: Study,
    estimate: Callable[[Study], float],
    variance: float,
    nll: _Likelihood,
    intervals: dict[str, Callable[[float], Limits]],
    **fields: Any,
) -> Solution:
    M, n, m = study
    N, problem = estimate(study), None
    if m == min(M, n) or variance == 0:
        problem = (
            "All or nearly all the fish of the smaller sample were also in the other, so the "
            f"estimate sits at its bound, the {study.seen:.0f} fish seen. Either nearly every "
            "fish has been handled or the samples are too small to tell: take a larger one."
        )

    def replicates(count: int, rng: np.random.Generator) -> Floats:
        possible, chance = _recapture_chances(round(N), M, n)
        draws = rng.choice(possible, size=count, p=chance)
        return np.array([[estimate(Study(M, n, draw))] for draw in draws])

    def predict(caught: Any) -> Floats:
        (size,) = checked(caught=(n if caught is None else caught, FISH))
        return np.minimum(size, N) * M / N

    observed: dict[str, Any] = {"data": ([m], [M], [n]), "n": 1}
    return Solution(
        title=title,
        parameters={"N": population(study.seen)},
        estimates={"N": N},
        cov=np.array([[variance]]),
        loglik=-float(nll(N, study)),
        nll=size_of(lambda N: nll(N, study)),
        replicates=replicates,
        intervals={"hypergeometric": lambda level: _exact_limits(study, N, level), **intervals},
        predict=predict,
        residuals=pd.Series({"recaptured": m - predict(None)}, name="residual"),
        problem=problem,
        notes=[warn(NO_RECAPTURES)] if m == 0 else [],
        **observed | fields,
    )


def _recapture_chances(N: float, M: float, n: float) -> tuple[Floats, Floats]:
    """The numbers of recaptures that have any real chance, and those chances."""
    mean = M * n / N
    reach = 8 * np.sqrt(mean) + 20
    m = np.arange(max(0, M + n - N, np.floor(mean - reach)), min(M, n, np.ceil(mean + reach)) + 1)
    chance = np.exp(hypergeometric_loglik(float(N), M, n, m))
    return m, chance / chance.sum()


def _exact_limits(study: Study, estimate: float, level: float) -> Limits:
    """The smallest and largest populations that leave the recaptures out of either tail."""
    M, n, m = study
    tail = (1 - level) / 2

    def first(holds: Callable[[Floats, Floats], bool]) -> float:
        return first_size(lambda N: holds(*_recapture_chances(N, M, n)), study.seen, estimate)

    lower = first(lambda k, chance: chance[k <= m].sum() > tail)
    upper = first(lambda k, chance: chance[k >= m].sum() <= tail) - 1 if m else np.inf
    # When nearly every fish has been seen, the limits can close on a neighbour of the estimate.
    return {"N": (min(lower, np.floor(estimate)), max(upper, np.ceil(estimate)))}


def _wilson_limits(k: float, n: float, level: float) -> tuple[float, float]:
    z = ndtri((1 + level) / 2)
    centre, margin = k + z**2 / 2, z * np.sqrt(k * (n - k) / n + z**2 / 4)
    return (centre - margin) / (n + z**2), (centre + margin) / (n + z**2)


def poisson_limits(count: float, level: float) -> tuple[float, float]:
    """Exact limits for the mean of a Poisson count."""
    tail = (1 - level) / 2
    return gammaincinv(count, tail) if count else 0.0, gammainccinv(count + 1, tail)
