"""Testing whether groups of fish grow differently."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from .._checks import FINITE, columns, listed, one_of
from .._display import Displayed, Summary, rounded
from .._errors import InputError
from ..estimation import CurveFit
from ._fitting import ERRORS, SIZE, TIME
from ._length_at_age import MODELS, solve


@dataclass(frozen=True, repr=False, eq=False)
class GroupComparison(Displayed):
    """One growth curve for all fish against one for each group, from `compare_groups`.

    Attributes
    ----------
    common : CurveFit
        The fit to all the fish together.
    fits : dict
        The fit to each group, by its label.
    rss_common, rss_separate : float
        The sums of squared residuals with one curve, and with one for each group.
    chi_squared, p_chi_squared : float
        The likelihood-ratio statistic, n ln(rss_common / rss_separate), and its p-value.
    F, p_F : float
        The extra-sum-of-squares F statistic and its p-value. Prefer it in small samples.
    df : tuple of int
        The number of extra parameters, and the residual degrees of freedom.
    notes : tuple of str
        Rows left out, and any curve that did not converge.
    """

    common: CurveFit
    fits: dict[Hashable, CurveFit]
    rss_common: float
    rss_separate: float
    chi_squared: float
    p_chi_squared: float
    F: float
    p_F: float
    df: tuple[int, int]
    notes: tuple[str, ...]

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, with a row for each group."""
        rows = [fit.params for fit in self.fits.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.fits), name="group"))

    @property
    def converged(self) -> bool:
        """Whether every curve converged. If not, the tests are only a rough guide."""
        return all(fit.converged for fit in (self.common, *self.fits.values()))

    def _summary(self) -> Summary:
        fits = [*self.fits.values(), self.common]
        index = pd.Index([*map(str, self.fits), "all together"], name="group")
        table = pd.DataFrame([fit.params for fit in fits], index=index).assign(
            n=[f.n for f in fits]
        )
        extra, left = self.df
        tests = [
            f"Likelihood ratio: χ² = {rounded(self.chi_squared)} on {extra} df, "
            f"{_p(self.p_chi_squared)}.",
            f"F test: F = {rounded(self.F)} on {extra} and {left} df, {_p(self.p_F)}.",
        ]
        return Summary(f"{self.common.title}, by group", table, [*tests, *self.notes])


def compare_groups(
    age: ArrayLike,
    length: ArrayLike,
    group: ArrayLike,
    *,
    model: str = "von_bertalanffy",
    error: str = "additive",
) -> GroupComparison:
    """Test whether groups, such as sexes or lakes, follow different growth curves.

    One curve for all the fish is set against a curve for each group, with all three parameters
    free and one error variance, as FSA's ``lrt`` and ``extraSS`` do. A small p-value is
    evidence that the groups differ.

    Parameters
    ----------
    age, length : array_like
        One of each for every fish.
    group : array_like
        Each fish's group, as words or numbers.
    model : {"von_bertalanffy", "gompertz"}
        The curve.
    error : {"additive", "lognormal"}
        As in `fit_von_bertalanffy`.

    Returns
    -------
    GroupComparison

    Examples
    --------
    >>> age = [1, 2, 3, 4, 5] * 2
    >>> length = [151, 228, 274, 310, 325, 149, 210, 251, 268, 285]
    >>> result = compare_groups(age, length, ["female"] * 5 + ["male"] * 5)
    >>> print(result.df, result.p_F < 0.01)
    (3, 4) True
    """
    one_of("model", model, MODELS)
    one_of("error", error, ERRORS)
    codes, names = _coded(group)
    data = columns(age=(age, TIME), length=(length, SIZE), group=(codes, FINITE))
    age, length, codes = data.arrays
    members = pd.Series(codes).groupby(codes).indices
    if len(members) < 2:
        raise InputError(
            f"group must hold two or more groups, but every fish is {names[int(codes[0])]!r}."
        )

    def fit(rows: Any, whose: str) -> CurveFit:
        columns = age[rows], length[rows], None
        solution, rss = solve(MODELS[model], *columns, error, data.labels[rows], (), f"{whose} has")
        problem = solution.problem and f"{whose}: {solution.problem}"
        return CurveFit(replace(solution, problem=problem), rss)

    fits = {names[int(c)]: fit(rows, f"Group {names[int(c)]!r}") for c, rows in members.items()}
    common = fit(slice(None), "The whole sample")
    extra, left = 3 * (len(fits) - 1), age.size - 3 * len(fits)
    separate = sum(f.rss for f in fits.values())
    if left < 1 or separate <= 1e-22 * (age.size if error == "lognormal" else length @ length):
        raise InputError(
            "Each group's curve passes through all of its points, so nothing is left to measure "
            "the error. Give the individual fish, with more than three in a group."
        )
    ratio = max(common.rss / separate, 1.0)
    chi_squared, F = age.size * float(np.log(ratio)), (ratio - 1) * left / extra
    failed = [repr(name) for name, f in fits.items() if not f.converged]
    failed += [] if common.converged else ["all the fish together"]
    caution = f"The curve for {listed(failed)} did not converge, so the tests are only a guide."
    return GroupComparison(
        common=common,
        fits=fits,
        rss_common=common.rss,
        rss_separate=separate,
        chi_squared=chi_squared,
        p_chi_squared=float(chdtrc(extra, chi_squared)),
        F=F,
        p_F=float(fdtrc(extra, left, F)),
        df=(extra, left),
        notes=data.notes + (caution,) * bool(failed),
    )


def _coded(group: Any) -> tuple[Any, list[Any]]:
    """Numbers for the labels, with NaN for a missing one, and the label of each number."""
    labels = np.asarray(group, dtype=object)
    if labels.ndim != 1:
        raise InputError(
            'group must be one column with a label for each fish, as in table["sex"], but it '
            f"is {'a single value' if labels.ndim == 0 else 'a table'}."
        )
    codes, names = pd.factorize(labels, sort=True)
    numbers = np.where(codes < 0, np.nan, codes)
    index = group.index if isinstance(group, pd.Series) else None
    names = [name.item() if isinstance(name, np.generic) else name for name in names]
    return (numbers if index is None else pd.Series(numbers, index=index)), names


def _p(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"
