"""Total mortality from the decline of a sample's numbers with age."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import NON_NEGATIVE, WHOLE, Floats, Rule, checked, columns, listed, number, one_of
from .._errors import InputError, warn
from ..estimation import (
    CurveFit,
    Limits,
    Parameter,
    Points,
    Solution,
    Values,
    solve_curve,
    straight_line,
)
from ._rates import MEANINGS

AGE = Rule("an age, from 0 to 100,000", lambda x: (x >= 0) & (x <= 1e5))
PARAMETERS = {
    "Z": Parameter(MEANINGS["Z"], lower=0, symmetric=True),
    "S": Parameter(MEANINGS["S"], lower=0, upper=1),
    "A": Parameter(MEANINGS["A"], lower=0, upper=1),
}
NO_DECLINE = (
    "The catch does not fall with age, so it says nothing of mortality. Choose ages=(first, "
    "last) from the peak onwards; if there are none, the gear may miss the younger fish."
)


@dataclass(frozen=True)
class AgeSample:
    """A catch by age, youngest first, with what was left out on reading it."""

    age: Floats
    count: Floats
    notes: tuple[str, ...]

    @property
    def peak(self) -> float:
        """The most numerous age."""
        return float(self.age[np.argmax(self.count)])

    def within(self, ages: Any) -> NDArray[np.bool_]:
        """Which rows lie in an inclusive range, of which at least two must."""
        (limits,) = checked(ages=(ages, NON_NEGATIVE))
        if limits.shape != (2,) or limits[0] >= limits[1]:
            raise InputError(
                "ages must be the youngest and the oldest age to use, as in ages=(2, 9), but it "
                f"is {reprlib.repr(ages)}."
            )
        inside = (self.age >= limits[0]) & (self.age <= limits[1])
        if inside.sum() < 2:
            raise InputError(
                f"ages=({limits[0]:g}, {limits[1]:g}) holds fewer than two of the sample's "
                f"ages, which are {listed(self.age)}. Widen the range."
            )
        return inside


class AgeFit:
    """What the picture of an estimate from a catch by age needs."""

    _sample: AgeSample
    _used: NDArray[np.bool_]

    @property
    def ages(self) -> tuple[float, float]:
        """The youngest and oldest ages used."""
        return age_range(self._sample.age[self._used])


class CatchCurve(AgeFit, CurveFit):
    """A fitted catch curve, from `catch_curve`.

    `params` holds Z, S, A and the intercept. `residuals` are ln(count / expected count), by
    age, and `predict` gives the expected count at any age.
    """

    def __init__(
        self, solution: Solution, rss: float, sample: AgeSample, used: NDArray[np.bool_]
    ) -> None:
        super().__init__(solution, rss)
        self._sample, self._used = sample, used

    def year_classes(self, year: int | None = None) -> pd.DataFrame:
        """How strong each year-class in the fit is, judged by its residual.

        Parameters
        ----------
        year : int, optional
            The year of the sample. It adds a ``year_class`` column: the year of hatching.

        Returns
        -------
        pandas.DataFrame
            By age: ``count``, ``expected``, ``residual``, and ``strength``, which is count
            over expected. At 2, a year-class is twice as numerous as the line predicts.

        Examples
        --------
        >>> fit = catch_curve([2, 3, 4, 5, 6], [128, 285, 73, 31, 22], ages=(2, 6))
        >>> print(fit.year_classes(2020).set_index("year_class")["strength"].idxmax())
        2017
        """
        table = pd.DataFrame(
            {
                "count": self._sample.count[self._used],
                "expected": self.predict(),
                "residual": self.residuals,
                "strength": np.exp(self.residuals.clip(upper=700)),
            }
        )
        if year is not None:
            hatched = number("year", year, WHOLE) - np.floor(table.index.to_numpy())
            table.insert(0, "year_class", [int(x) for x in hatched])
        return table


def catch_curve(
    age: ArrayLike,
    count: ArrayLike,
    *,
    ages: tuple[float, float] | None = None,
    weighted: bool = False,
) -> CatchCurve:
    """Estimate total mortality from a straight line through the log of the catch at each age.

    ln(count) = intercept - Z age (Allen and Hightower 2010, Box 2.3). Over the ages used,
    mortality and the chance of capture must be the same, and recruitment must have no trend.

    Parameters
    ----------
    age : array_like
        Ages in years, each once.
    count : array_like
        The catch at each age. Fractions are allowed, as from an age-length key. An age with
        no fish has no log, so it is left out with a warning that names it.
    ages : (first, last), optional
        The ages to use, both ends included. By default, those of `suggest_ages`.
    weighted : bool
        Fit again, weighting each age by its ln(count) on the first line, so that sparse old
        ages count for less (as in the R package FSA). An age expected to hold one fish or
        fewer gets no weight. The weights describe sample size, so `count` must then be
        numbers of fish; the plain fit gives the same Z in any unit of catch.

    Returns
    -------
    CatchCurve
        Not converged if the catch does not fall with age. The default interval, ``"t"``, is
        Z ± t SE cut at zero, and its limits are carried over to S and A. The bootstrap
        resamples residuals.

    Examples
    --------
    >>> from fishdyn.datasets import load
    >>> bass = load("apalachicola_bass")
    >>> fit = catch_curve(bass["age"], bass["count"], ages=(2, 9))
    >>> print(f"Z {fit.params['Z']:.4f}, SE {fit.se['Z']:.4f}")
    Z 0.6732, SE 0.1096
    """
    one_of("weighted", weighted, [False, True])
    sample = read_sample(age, count, NON_NEGATIVE)
    notes, problem = list(sample.notes), None
    if ages is None:
        ages = _suggested(sample)
        if ages[0] == ages[1]:
            ages, problem = age_range(sample.age), NO_DECLINE
        else:
            notes.append("The ages were suggested from the peak. Check them on fd.plot(fit).")
    inside = sample.within(ages)
    used = inside & (sample.count > 0)
    if used.sum() < 2:
        raise InputError(
            f"count is above zero at fewer than two of ages {ages[0]:g} to {ages[1]:g}, and a "
            "line needs two. Widen the range with ages=(first, last)."
        )
    if (inside & ~used).any():
        zeros = listed(sample.age[inside & ~used])
        notes.append(warn(f"Left out age {zeros}: a count of zero has no logarithm."))
    weights = np.ones(used.sum())
    if weighted:
        weights = _weights(sample.age[used], sample.count[used])
        if not weights.all():
            sparse = listed(sample.age[used][weights == 0])
            notes.append(warn(f"Gave no weight to age {sparse}: one fish or fewer is expected."))
        used[used], weights = weights > 0, weights[weights > 0]
    first, last = age_range(sample.age[used])
    title = f"{'Weighted catch' if weighted else 'Catch'} curve, ages {first:g} to {last:g}"
    solution, rss = _solve(sample.age[used], sample.count[used], weights, title, notes, problem)
    return CatchCurve(solution, rss, sample, used)


def suggest_ages(age: ArrayLike, count: ArrayLike) -> tuple[float, float]:
    """A first choice of ages for a catch curve: its descending limb.

    The range starts at the most numerous age, since younger fish are probably not fully
    caught. It ends at the oldest age with at least a hundredth of that number, or further on
    if that is needed for three points; once it has three, it stops before any run of three
    empty ages. Unlike a rule such as "at least five fish", this does not depend on the unit of
    catch. A strong year-class can move the peak, so look at a plot.

    Parameters
    ----------
    age, count : array_like
        Ages in years, and the catch at each.

    Returns
    -------
    tuple
        The first and last age, for the ``ages`` of `catch_curve`.

    Examples
    --------
    >>> suggest_ages([0, 1, 2, 3, 4, 5, 6], [40, 150, 310, 120, 45, 12, 1])
    (2, 5)
    """
    first, last = _suggested(read_sample(age, count, NON_NEGATIVE))
    if first == last:
        raise InputError(
            f"count peaks at the oldest age caught, {last:g}, so there is no descending limb. "
            "A catch curve needs a sample with older fish."
        )
    return first, last


def read_sample(age: ArrayLike, count: ArrayLike, rule: Rule) -> AgeSample:
    """Check a catch by age, and put it in order."""
    data = columns(age=(age, AGE), count=(count, rule))
    order = np.argsort(data.arrays[0])
    age, count = (x[order] for x in data.arrays)
    repeated = np.unique(age[1:][np.diff(age) < 1e-6])
    if repeated.size:
        raise InputError(
            f"age must list each age once, but it repeats {listed(repeated)}. Pick one sample, "
            'or pool them with table.groupby("age")["count"].sum(). If each row is one fish, '
            'count them with table["age"].value_counts().'
        )
    if age.size < 2 or not count.any():
        lack = "age has only one value" if age.size < 2 else "count is zero at every age"
        raise InputError(f"{lack}. Mortality shows only in a catch of several ages.")
    return AgeSample(age, count, data.notes)


def age_labels(age: Floats) -> pd.Index:
    """Ages as row labels, without a decimal point if they are whole."""
    return pd.Index(age.astype(int) if WHOLE.holds(age).all() else age, name="age")


def age_range(age: Floats) -> tuple[float, float]:
    """The first and last of some sorted ages."""
    first, last = age_labels(age[[0, -1]]).tolist()
    return first, last


def limits_from_Z(Z: float, margin: float, survival: Callable[[float], float]) -> Limits:
    """Z ± margin, and the limits that it sets on S and A."""
    low, high = PARAMETERS["Z"].interval(Z, margin)
    least, most = survival(high), survival(low)
    return {"Z": (low, high), "S": (least, most), "A": (1 - most, 1 - least)}


def _suggested(sample: AgeSample) -> tuple[float, float]:
    limb = (sample.age >= sample.peak) & (sample.count > 0)
    age, count = sample.age[limb], sample.count[limb]
    if age.size > 3:  # fish beyond a long run of empty ages are more likely misread than typical
        gaps = np.diff(age)
        far = np.flatnonzero(gaps[2:] > 3.5 * np.median(gaps))
        count = count[: far[0] + 3] if far.size else count
    last_common = np.flatnonzero(count / count[0] >= 0.01 - 1e-12)[-1]
    return age_range(age[: max(last_common + 1, 3)])


def _line(age: Floats, Z: float, intercept: float) -> Floats:
    return intercept - Z * age


def _best_line(age: Floats, log_count: Floats, weights: Floats | None) -> dict[str, float]:
    """The least-squares line among those that do not rise."""
    intercept, slope = straight_line(age, log_count, weights)
    if -slope * np.ptp(age) < 1e-9:
        return {"Z": 0.0, "intercept": float(np.average(log_count, weights=weights))}
    return {"Z": -slope, "intercept": intercept}


def _weights(age: Floats, count: Floats) -> Floats:
    weights = _line(age, **_best_line(age, np.log(count), None))
    weights[weights < 1e-9] = 0
    if np.count_nonzero(weights) < 2:
        raise InputError(
            "weighted=True gives weight only to ages expected to hold more than one fish, and "
            f"there are fewer than two (the largest count is {count.max():g}). Give numbers of "
            "fish rather than rates or proportions, or use weighted=False."
        )
    return weights


def _solve(
    age: Floats, count: Floats, weights: Floats, title: str, notes: list[str], problem: str | None
) -> tuple[Solution, float]:
    log_count, df = np.log(count), age.size - 2
    estimates = _best_line(age, log_count, weights)
    fitted = _line(age, **estimates)
    scatter = (log_count - fitted) * np.sqrt(weights * age.size / max(df, 1))

    def derive(values: Values) -> Values:
        return {"S": np.exp(-values["Z"]), "A": -np.expm1(-values["Z"])}

    def t_interval(level: float) -> Limits:
        assert solution.cov is not None
        margin = solution.quantile(level) * np.sqrt(solution.cov[0, 0])
        return limits_from_Z(estimates["Z"], margin, lambda Z: float(np.exp(-Z)))

    def predict(new: Any) -> Floats:
        at = age if new is None else checked(age=(new, AGE))[0]
        return np.exp(np.minimum(_line(at, **estimates), 709))

    solution, rss = solve_curve(
        curve=_line,
        x=age,
        y=log_count,
        estimates=estimates,
        parameters={**PARAMETERS, "intercept": Parameter("ln(count) on the line at age 0")},
        refit=lambda rows: _best_line(age, fitted + scatter[rows] / np.sqrt(weights), weights),
        lognormal=False,
        labels=age_labels(age),
        weights=weights,
        title=title,
        derive=derive,
        intervals={"t": t_interval},
        data=(count,),
        log_jacobian=-float(log_count.sum()),
        predict=predict,
        points=Points(age, count, "Age (years)", "Catch"),
        problem=problem or (None if estimates["Z"] else NO_DECLINE),
        notes=notes,
    )
    return solution, rss
