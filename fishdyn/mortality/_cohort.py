"""A cohort's decline, and the catch taken from it on the way."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from .._checks import NON_NEGATIVE, Floats, Rule, checked
from .._errors import InputError

RATE = Rule(
    NON_NEGATIVE.wanted,
    lambda x: (x >= 0) & (x < 1e100),
    lambda value: " That is too large to compute with; check its units." if value > 0 else "",
)


def survivors(N0: ArrayLike, Z: ArrayLike, t: ArrayLike) -> Floats:
    """Fish of a cohort still alive after a time.

    N = N0 exp(-Z t) (Allen and Hightower 2010, eq. 2.3).

    Parameters
    ----------
    N0 : array_like
        Fish alive at the start.
    Z : array_like
        Instantaneous total mortality, per year.
    t : array_like
        Years since the start; fractions are allowed.

    Returns
    -------
    numpy.ndarray or float
        Fish alive, in the units of `N0`.

    Examples
    --------
    >>> print(f"{survivors(1000, Z=0.0943, t=5):.0f}")
    624
    """
    N0, Z, t = checked(N0=(N0, NON_NEGATIVE), Z=(Z, RATE), t=(t, RATE))
    return N0 * np.exp(-Z * t)


def baranov_catch(N: ArrayLike, F: ArrayLike, M: ArrayLike) -> Floats:
    """Fish caught in a year when fishing and natural deaths act together.

    C = N F/Z (1 - exp(-Z)), with Z = F + M (Allen and Hightower 2010, eq. 2.6).

    Parameters
    ----------
    N : array_like
        Fish alive at the start of the year.
    F, M : array_like
        Instantaneous fishing and natural mortality, per year. For a season that is not a
        year long, multiply both by its length in years.

    Returns
    -------
    numpy.ndarray or float
        The catch, in the units of `N`.

    Examples
    --------
    >>> print(f"{baranov_catch(1000, F=0.5, M=0.2):.3f}")
    359.582
    """
    N, F, M = checked(N=(N, NON_NEGATIVE), F=(F, RATE), M=(M, RATE))
    return N * share_taken(F, M)


def baranov_F(N: ArrayLike, catch: ArrayLike, M: ArrayLike) -> Floats:
    """The fishing mortality that takes a given catch: the inverse of `baranov_catch`.

    C = N F/Z (1 - exp(-Z)) cannot be rearranged for F, so it is solved by Newton's method,
    for every element at once and to the precision of the arithmetic.

    Parameters
    ----------
    N : array_like
        Fish alive at the start of the year.
    catch : array_like
        Fish caught during the year: fewer than `N`, or zero.
    M : array_like
        Instantaneous natural mortality, per year.

    Returns
    -------
    numpy.ndarray or float
        F, per year. It is zero wherever the catch is.

    Examples
    --------
    >>> print(f"{baranov_F(1000, catch=359.582, M=0.2):.3f}")
    0.500
    """
    N, catch, M = checked(N=(N, NON_NEGATIVE), catch=(catch, NON_NEGATIVE), M=(M, RATE))
    too_many = (catch >= N) & (catch > 0)
    if too_many.any():
        raise InputError(
            f"catch must be less than N, but it is {first_where(too_many, catch):g} where N is "
            f"{first_where(too_many, N):g}. No finite F catches every fish. Check that N is the "
            "number alive at the start of the year, in the same units as the catch."
        )
    return rate_that_takes(catch / np.where(N > 0, N, 1), M)


def share_taken(rate: Floats, rival: Floats) -> Floats:
    """The share of a cohort that one cause of death takes in a year, while a rival acts too."""
    return np.minimum(rate * exprel(-(rate + rival)), 1)  # exprel keeps Z = 0 finite


def rate_that_takes(share: Floats, rival: Floats) -> Floats:
    """The inverse of `share_taken`, for a share below 1."""
    # Both starts lie below the root of a rising, concave curve, so no step overshoots.
    rate = np.maximum(-np.log1p(-share) / exprel(-rival), rival * share / (1 - share))
    for _ in range(60):
        gap = share - share_taken(rate, rival)
        unsolved = gap > 1e-15 * share
        if not unsolved.any():
            break
        Z = np.maximum(rate + rival, 1e-300)
        slope = np.where(unsolved, rival / Z * exprel(-Z) + rate / Z * np.exp(-Z), np.inf)
        rate = rate + gap / slope
    return rate


def first_where(mask: ArrayLike, values: ArrayLike) -> float:
    """The first of `values` at which `mask` is true, for a message."""
    mask, values = np.broadcast_arrays(mask, values)
    return float(values[mask][0])
