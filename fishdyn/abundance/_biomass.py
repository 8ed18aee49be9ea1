"""From numbers of fish to their weight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .._checks import AMOUNT, POSITIVE_AMOUNT, Floats, checked, confidence_level, one_of
from .._display import Displayed, Summary
from .._errors import InputError
from ..estimation import Parameter
from ._fit import AbundanceFit


@dataclass(frozen=True, repr=False, eq=False)
class Biomass(Displayed):
    """The weight of a population with its uncertainty, from `biomass`.

    Attributes
    ----------
    estimate, variance : float or numpy.ndarray
        In the units of mean weight per unit of area, and their square.
    labels : pandas.Index
        A name for each estimate: the labels of a Series that was given, such as years.
    """

    estimate: Floats
    variance: Floats
    labels: pd.Index

    @property
    def se(self) -> Floats:
        """The standard error of `estimate`."""
        return np.sqrt(self.variance)

    def confint(self, level: float = 0.95, method: str = "wald") -> pd.DataFrame:
        """Confidence limits for each estimate, in columns ``lower`` and ``upper``.

        ``"wald"`` works on a log scale, so it reaches further up than down. ``"normal"`` is
        the estimate plus and minus a multiple of `se`, cut at zero.
        """
        one_of("method", method, ["wald", "normal"])
        margins = ndtri((1 + confidence_level(level)) / 2) * np.ravel(self.se)
        weight = Parameter(lower=0, symmetric=method == "normal")
        limits = list(map(weight.interval, np.ravel(self.estimate), margins))
        return pd.DataFrame(limits, index=self.labels, columns=["lower", "upper"])

    def _summary(self) -> Summary:
        table = self.confint().add_prefix("95% ")
        table.insert(0, "estimate", np.ravel(self.estimate))
        table.insert(1, "SE", np.ravel(self.se))
        return Summary("Biomass", table)


def biomass(
    N: ArrayLike | AbundanceFit,
    mean_weight: ArrayLike,
    *,
    N_se: ArrayLike | None = None,
    weight_se: ArrayLike = 0.0,
    area: ArrayLike = 1.0,
) -> Biomass:
    """Biomass from abundance and mean weight, B = N w, with its variance.

    var(B) = w^2 var(N) + N^2 var(w) - var(N) var(w), for independent estimates of N and w
    (Hayes et al. 2007, as cited in Colvin et al. 2012).

    Parameters
    ----------
    N : AbundanceFit or array_like
        An estimate of abundance, which brings its own standard error, or numbers of fish.
    mean_weight : array_like
        w, the mean weight of a fish.
    N_se : array_like
        The standard error of `N`, needed when `N` is a number. Give 0 for a full count.
    weight_se : array_like
        The standard error of the *mean* weight: the standard deviation among fish over the
        square root of the number weighed. By default the mean is taken as exact.
    area : array_like
        The area of the water, to get biomass per unit of area.

    Returns
    -------
    Biomass

    Examples
    --------
    >>> stock = biomass(5000, mean_weight=2.0, N_se=400, weight_se=0.1, area=100)
    >>> print(f"{stock.estimate:.0f} kg/ha, SE {stock.se:.1f}")
    100 kg/ha, SE 9.4
    """
    if isinstance(N, AbundanceFit):
        if not N.converged:
            raise InputError(f"N is a fit with no usable estimate. {N.notes[0]}")
        N_se = N.se.iloc[0] if N_se is None else N_se
        N = N.params.iloc[0]
    elif N_se is None:
        raise InputError("N_se is missing. Give the standard error of N, or the fit itself as N.")
    series = [x for x in (N, mean_weight, N_se, weight_se, area) if isinstance(x, pd.Series)]
    N, w, N_se, w_se, area = np.broadcast_arrays(
        *checked(
            N=(N, POSITIVE_AMOUNT),
            mean_weight=(mean_weight, POSITIVE_AMOUNT),
            N_se=(N_se, AMOUNT),
            weight_se=(weight_se, AMOUNT),
            area=(area, POSITIVE_AMOUNT),
        )
    )
    if (w_se >= w).any():
        raise InputError(
            f"weight_se is {w_se[w_se >= w].flat[0]:g}, as large as the mean weight itself. Give "
            "the standard error of the mean, in the same units: the SD over the square root of "
            "the number of fish weighed."
        )
    variance = (w * N_se) ** 2 + (N * w_se) ** 2 - (N_se * w_se) ** 2
    labels = pd.Index(["B"]) if N.ndim == 0 else pd.RangeIndex(N.size)
    if series and N.shape == series[0].shape:
        labels = series[0].index
    return Biomass(N * w / area, variance / area**2, labels)
