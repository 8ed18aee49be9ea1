"""Mark and recapture over several samples, marking new fish each time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, stdtrit, xlogy

from .._checks import AMOUNT, FISH, Floats, checked, one_of
from .._errors import InputError, warn
from ..estimation import Limits, Parameter, Points, Solution, solve_curve
from ._fit import AbundanceFit, in_order, need_recaptures, population, size_of
from ._two_samples import NO_RECAPTURES, poisson_limits


def schnabel(
    caught: ArrayLike,
    recaptured: ArrayLike,
    *,
    released: ArrayLike | None = None,
    chapman: bool = False,
) -> AbundanceFit:
    """Schnabel's estimate of abundance, N = sum(n M) / sum(m).

    M is the number of marked fish at large just before each sample. The likelihood is
    Poisson, which makes the limits too wide once a large share of the fish are marked.

    Parameters
    ----------
    caught : array_like
        n, all the fish in each sample, in the order taken. Include the first sample.
    recaptured : array_like
        m, the fish in each sample that already had a mark.
    released : array_like, optional
        The fish of each sample that went back with a mark, old or new. By default, all.
    chapman : bool
        Add 1 to sum(m), which lessens the bias with few recaptures. FSA does by default.

    Returns
    -------
    AbundanceFit
        ``N``. ``predict(marked)`` gives the marked share expected with that many marks at
        large. ``confint`` is by default ``"poisson"``, from exact limits for sum(m);
        ``"reciprocal"`` is a t interval for 1 / N, which FSA calls "normal".

    Examples
    --------
    >>> fit = schnabel(caught=[40, 50, 45, 60], recaptured=[0, 4, 8, 15])
    >>> print(f"{fit.params['N']:.0f}")
    491
    """
    one_of("chapman", chapman, [True, False])
    s = _samples(caught, recaptured, released)
    chances, total = float(s.caught @ s.marked), float(s.recaptured.sum())
    if not chapman:
        need_recaptures(total, "Schnabel's estimate", "chapman=True")

    def formula(recaptures: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.divide(chances, recaptures + chapman)

    def nll(N: float) -> float:
        mean = s.caught * s.marked / N
        return float(np.sum(mean - xlogy(s.recaptured, mean) + gammaln(s.recaptured + 1)))

    def peak() -> dict[str, float]:
        need_recaptures(total, "the peak of the likelihood", "confint()")
        return {"N": max(chances / total, s.seen)}

    def poisson(level: float) -> Limits:
        fewest, most = poisson_limits(total, level)
        return {"N": (formula(most), formula(fewest) if total else np.inf)}

    N = max(float(formula(total)), s.seen)
    se = N / np.sqrt(total + chapman)
    solution = Solution(
        title="Schnabel estimate" + (" with Chapman's adjustment" if chapman else ""),
        parameters={"N": population(s.seen)},
        estimates={"N": N},
        cov=np.array([[se**2]]),
        loglik=-nll(N),
        n=s.caught.size,
        nll=size_of(nll),
        peak=peak,
        replicates=lambda count, rng: formula(rng.poisson(chances / N, (count, 1))),
        intervals={"poisson": poisson, "reciprocal": _reciprocal(N, se, s.caught.size)},
        notes=[] if total else [warn(NO_RECAPTURES)],
        data=(s.recaptured,),
        **s.fields(N),
    )
    return AbundanceFit(solution, s.seen)


def schumacher_eschmeyer(
    caught: ArrayLike, recaptured: ArrayLike, *, released: ArrayLike | None = None
) -> AbundanceFit:
    """Schumacher and Eschmeyer's estimate of abundance, N = sum(n M^2) / sum(m M).

    1 / N is the slope of a line through the origin, of the marked share m / n on the marks at
    large M, with each sample weighted by its size. Its error comes from the scatter about
    the line, so it widens by itself when fish mix badly.

    Parameters
    ----------
    caught, recaptured, released : array_like
        As for `schnabel`. It needs at least three samples.

    Returns
    -------
    AbundanceFit
        As for `schnabel`. ``confint`` is by default ``"reciprocal"``, a t interval for 1 / N.

    Examples
    --------
    >>> fit = schumacher_eschmeyer(caught=[40, 50, 45, 60], recaptured=[0, 4, 8, 15])
    >>> print(f"{fit.params['N']:.0f}")
    490
    """
    s = _samples(caught, recaptured, released)
    need_recaptures(s.recaptured.sum(), "this estimate", "schnabel(..., chapman=True)")

    def refit(rows: Any) -> dict[str, float] | None:
        n, m, M = s.caught[rows], s.recaptured[rows], s.marked[rows]
        return {"N": max(float(n @ M**2 / (m @ M)), s.seen)} if m.any() else None

    estimates = refit(slice(None))
    assert estimates is not None
    N = estimates["N"]
    solution, _ = solve_curve(
        title="Schumacher-Eschmeyer estimate",
        curve=lambda marked, N: marked / N,
        x=s.marked,
        y=s.recaptured / s.caught,
        estimates=estimates,
        parameters={"N": Parameter("fish in the population", lower=0)},
        refit=refit,
        lognormal=False,
        labels=s.labels,
        weights=s.caught,
        **s.fields(N),
    )
    if solution.cov is not None:
        interval = _reciprocal(N, np.sqrt(solution.cov[0, 0]), s.caught.size - 1)
        solution = replace(solution, intervals={"reciprocal": interval})
    return AbundanceFit(solution, s.seen)


@dataclass(frozen=True)
class _Samples:
    """The samples that could have held a recapture, and the fish seen in all of them."""

    caught: Floats
    recaptured: Floats
    marked: Floats
    labels: pd.Index
    seen: float

    def fields(self, N: float) -> dict[str, Any]:
        """What both estimators tell `Solution`."""
        share = self.recaptured / self.caught

        def predict(marked: Any) -> Floats:
            (marks,) = checked(marked=(self.marked if marked is None else marked, AMOUNT))
            return np.minimum(marks / N, 1)

        on_bound = (
            f"The formula gives no more than the {self.seen:.0f} different fish seen. Either "
            "nearly every fish has been handled, or marked fish are the easier to catch."
        )
        return {
            "predict": predict,
            "residuals": pd.Series(share - predict(None), index=self.labels, name="residual"),
            "points": Points(self.marked, share, "Marked fish at large", "Marked share of sample"),
            "problem": on_bound if self.seen >= N else None,
        }


def _samples(caught: Any, recaptured: Any, released: Any) -> _Samples:
    (n, m, back), labels = in_order(
        "sample",
        caught=(caught, FISH),
        recaptured=(recaptured, FISH),
        released=(caught if released is None else released, FISH),
    )
    for name, part in (("recaptured", m), ("released", back)):
        if (part > n).any():
            i = np.argmax(part > n)
            raise InputError(
                f"{name} is {part[i]:.0f} at {labels.name} {labels[i]}, but caught is only "
                f"{n[i]:.0f}. caught is the whole sample, marked or not."
            )
    marked = np.cumsum(back - m) - (back - m)
    if (m > marked).any():
        i = np.argmax(m > marked)
        raise InputError(
            f"recaptured is {m[i]:.0f} at {labels.name} {labels[i]}, when only {marked[i]:.0f} "
            "marked fish were at large: there are more recaptures than marks. Give the samples "
            "in the order taken, starting with the one in which the first fish were marked."
        )
    useful = (n > 0) & (marked > 0)
    if not useful.any():
        raise InputError("caught has no fish after the first were marked. Add a later sample.")
    return _Samples(n[useful], m[useful], marked[useful], labels[useful], float((n - m).sum()))


def _reciprocal(N: float, se: float, df: int) -> Callable[[float], Limits]:
    """A t interval for 1 / N, turned over."""

    def limits(level: float) -> Limits:
        margin = stdtrit(df, (1 + level) / 2) * se / N
        if margin >= 1:
            warn(f"The data set no upper limit on N at the {100 * level:g}% level.")
        return {"N": (N / (1 + margin), N / (1 - margin) if margin < 1 else np.inf)}

    return limits
