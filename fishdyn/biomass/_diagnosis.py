"""Whether the peak of a production model's likelihood deserves to be called an estimate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Floats
from ..estimation import normal_nll
from ._likelihood import Likelihood
from ._search import Found

_CONTRAST = (
    "The data have too little contrast: they must show the stock at different sizes, best of all "
    "falling under heavy fishing and recovering under light. "
)


def problems(
    likelihood: Likelihood, y: Floats, found: Found, estimates: Mapping[str, Floats]
) -> list[str | None]:
    """For each data set, why it cannot support the model; None if it can."""
    tests = [
        (
            likelihood.df < 1,
            f"There are {len(y)} observations for {len(y) - likelihood.df} parameters, so nothing "
            "is left to test the curve. Add data, or hold parameters with fixed=.",
        ),
        *_contrast_tests(likelihood, y, found),
        *_sigma_tests(likelihood, estimates),
        *_parameter_tests(likelihood, found),
        (
            _runs_out(likelihood, estimates),
            "The curve that fits the surveys best runs out of fish before the last of the "
            "reported catches. Check the latest catches and their units.",
        ),
        (
            ~found.finished,
            "The search did not settle on a peak. Try a simpler model, or hold a parameter "
            "with fixed=.",
        ),
    ]
    failed = np.column_stack(np.broadcast_arrays(*(failing for failing, _ in tests)))
    return [tests[row.argmax()][1] if row.any() else None for row in failed]


def _contrast_tests(likelihood: Likelihood, y: Floats, found: Found) -> list[tuple[Any, str]]:
    """A stock too vast, or too quick, to feel any catch is a level line. Rule that out."""
    size_unknown = len(likelihood.free_q) == len(likelihood.series) and not {"K", "B0"} & set(
        likelihood.fixed
    )
    if not (size_unknown or {"r", "K"} <= set(likelihood.searched)):
        return []
    level = 0.0
    for s, rows in zip(likelihood.series, likelihood.rows, strict=True):
        sigma = likelihood.fixed.get(likelihood.sigma_names[s.name]) if s.has_sigma else 0.0
        residual, variance, _, _ = s.explain(y[rows], np.ones_like(y[rows]), None, sigma)
        level += normal_nll(residual, np.sqrt(variance)).sum(0)
    remedy = "Add more years, or an estimate of biomass." if size_unknown else "Add more years."
    if "B0" not in likelihood.dynamics:
        remedy += ' If the stock was fished before the data begin, try B0="estimated".'
    message = f"{_CONTRAST}A level line fits them about as well as the model does. {remedy}"
    # An index sets no upper limit on the stock unless it passes a likelihood-ratio test at 5%.
    return [(level - found.nll < (1.92 if size_unknown else 1e-6), message)]


def _sigma_tests(likelihood: Likelihood, estimates: Mapping[str, Floats]) -> list[tuple[Any, str]]:
    pairs = [(s, likelihood.sigma_names.get(s.name, "")) for s in likelihood.series]
    vanished = [
        estimates[name] < 1e-5 * s.unit if name in estimates else np.False_ for s, name in pairs
    ]
    all_exact = np.all(np.broadcast_arrays(*vanished), axis=0)  # as data without noise are
    tests = []
    for (s, name), gone in zip(pairs, vanished, strict=True):
        if s.known_variance is None:
            message = (
                f"The curve passes exactly through {s.name} and ignores the other data: that "
                "series is too short to show its own scatter. Give it as Survey(..., cv=...)."
            )
            tests.append((gone & ~all_exact, message))
        else:
            message = (
                f"The known SDs of {s.name} explain all of its scatter, so {name} is zero. "
                "Fit again without extra_error=True."
            )
            tests.append((gone, message))
    return tests


def _parameter_tests(likelihood: Likelihood, found: Found) -> list[tuple[Any, str]]:
    if not likelihood.searched or likelihood.df < 1:
        return []
    _, strengths, directions = np.linalg.svd(np.nan_to_num(found.jacobian), full_matrices=False)
    se = np.linalg.norm(directions / np.maximum(strengths, 1e-30)[..., None], axis=1)
    stuck, vague = [], []
    for name, z, low, high, spread in zip(
        likelihood.searched, found.z.T, *likelihood.bounds(), se.T, strict=True
    ):
        remedy = f"Add data, or hold {name} at a value known from elsewhere with fixed=."
        if name == "p":
            remedy = "The shape p is rarely estimable: fit Fox or Schaefer, or fix p."
        for at_bound, way in ((z <= low, "falls"), (z >= high, "rises")):
            reason = f"The fit keeps improving as {name} {way} to the edge of what is possible"
            stuck.append((at_bound, f"{reason}. {_CONTRAST}{remedy}"))
        # On the log scale, an SE of 3 is a 95% interval that spans a factor of 100,000.
        message = f"Very different values of {name} fit equally well. {_CONTRAST}{remedy}"
        vague.append((spread * np.sqrt(likelihood.inflation) > 3, message))
    return stuck + vague


def _runs_out(likelihood: Likelihood, estimates: Mapping[str, Floats]) -> Any:
    before, after = likelihood.schedule.follow(*likelihood.stock(estimates))
    owed = likelihood.schedule.C[:-1] > 0
    return (after[likelihood.schedule.taken > 0] == 0).any(0) | (before[1:][owed] == 0).any(0)
