"""What tag returns and telemetry share: groups of fish, each of which meets one of several ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from .._checks import Floats, Rule
from ..estimation import (
    Parameter,
    Solution,
    Values,
    WorkingScale,
    descend,
    guarded,
    maximize_likelihood,
    one_at_a_time,
)

RATE = Rule("an instantaneous rate from 0 to 1,000 a year", lambda x: (x >= 0) & (x <= 1e3))
NATURAL = Parameter("natural mortality, per year", lower=0)
FISHING = Parameter("fishing mortality, per year", lower=0)


def with_rest(parts: Floats, whole: Floats | float) -> Floats:
    """Add a last column for the fish that were never heard of again."""
    return np.column_stack([parts, np.maximum(whole - parts.sum(axis=1), 0)])


def solve_multinomial(
    *,
    counts: Floats,
    chances: Callable[[Values], Floats],
    parameters: Mapping[str, Parameter],
    starts: Iterable[Values],
    resample: Callable[[Floats, np.random.Generator], Floats],
    describe: Callable[[Values], dict[str, Any]],
    problem: str | None,
    advice: str,
    **fields: Any,
) -> Solution:
    """Maximise the likelihood of `counts`, whose rows are independent multinomials.

    ``resample(fitted chances, rng)`` gives new counts for the bootstrap, and ``describe`` the
    fields of `Solution` that need the estimates. `advice` follows a problem found here.
    """

    def lack_of_fit(counts: Floats) -> Callable[[Values], float]:
        """Half the deviance, which stays small, and so precise, however many fish there are."""
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return lambda values: float(
            xlogy(counts, shares / np.maximum(chances(values), 1e-300)).sum()
        )

    deviation, sizes = lack_of_fit(counts), counts.sum(axis=1)
    perfect = np.sum(gammaln(sizes + 1) - xlogy(sizes, sizes))
    perfect += np.sum(xlogy(counts, counts) - gammaln(counts + 1))
    peak = maximize_likelihood(deviation, parameters, starts)
    if problem is None and (peak.problem or peak.cov is None):
        problem = f"{peak.problem or 'The data cannot tell the rates apart.'} {advice}"
    # A search that ran off towards infinity is shown at a rate that no fish could survive.
    estimates = {name: min(value, 1e3) for name, value in peak.estimates.items()}
    scale, fitted = WorkingScale(parameters, estimates), chances(estimates)

    def refit(rng: np.random.Generator) -> Values:
        # Measured in standard errors, the new peak is a few easy steps from the old one.
        assert peak.cov is not None
        axes = np.linalg.cholesky(peak.cov) / scale.slopes(estimates)[:, None]
        origin, again = scale.vector(estimates), lack_of_fit(resample(fitted, rng))
        objective = guarded(lambda steps: again(scale.values(origin + axes @ steps)))
        return scale.values(origin + axes @ descend(objective, np.zeros_like(origin)))

    return Solution(
        parameters=parameters,
        estimates=estimates,
        cov=peak.cov,
        loglik=perfect - deviation(estimates),
        data=(counts,),
        nll=lambda values: deviation(values) - perfect,
        replicates=one_at_a_time(refit, estimates),
        problem=problem,
        **fields | describe(estimates),
    )
