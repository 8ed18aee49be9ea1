"""The growth equations."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import FINITE, NON_NEGATIVE, POSITIVE, Floats, checked
from .._errors import InputError


def von_bertalanffy(age: ArrayLike, Linf: ArrayLike, k: ArrayLike, t0: ArrayLike) -> Floats:
    """Mean length at age, when growth slows steadily towards a limit.

    L = Linf (1 - exp(-k (t - t0))) (Allen and Hightower 2010, eq. 2.11). Before the age
    `t0` the formula is negative, and the length given is zero.

    Parameters
    ----------
    age : array_like
        Age t, usually in years.
    Linf : array_like
        The asymptotic length, which the mean approaches. It sets the unit of the result.
    k : array_like
        How fast the gap to `Linf` closes, per unit of age.
    t0 : array_like
        The age at which the curve crosses zero length.

    Returns
    -------
    numpy.ndarray
        Mean length.

    Examples
    --------
    >>> print(von_bertalanffy([1, 2, 8], Linf=350, k=0.412, t0=-0.49).round())
    [161. 225. 339.]
    """
    arguments = checked(age=(age, FINITE), Linf=(Linf, POSITIVE), k=(k, POSITIVE), t0=(t0, FINITE))
    with np.errstate(over="ignore"):
        return np.maximum(_von_bertalanffy(*arguments), 0.0)


def _von_bertalanffy(age: Any, Linf: Any, k: Any, t0: Any) -> Floats:
    return Linf * -np.expm1(-k * (age - t0))  # -expm1(-x) is 1 - exp(-x), precise for small x


def age_at_length(length: ArrayLike, Linf: ArrayLike, k: ArrayLike, t0: ArrayLike) -> Floats:
    """The age at which the mean length reaches `length`: `von_bertalanffy` solved for age.

    t = t0 - ln(1 - L / Linf) / k.

    Parameters
    ----------
    length : array_like
        A length below `Linf`, in the same unit.
    Linf, k, t0 : array_like
        As in `von_bertalanffy`.

    Returns
    -------
    numpy.ndarray
        Age, in the unit of `t0`.

    Examples
    --------
    >>> print(f"{age_at_length(250, Linf=350, k=0.412, t0=-0.49):.2f}")
    2.55
    """
    length, Linf, k, t0 = checked(
        length=(length, NON_NEGATIVE), Linf=(Linf, POSITIVE), k=(k, POSITIVE), t0=(t0, FINITE)
    )
    length, Linf = np.broadcast_arrays(length, Linf)
    if (never := length >= Linf).any():
        raise InputError(
            f"length is {length[never][0]:g}, but the mean length never reaches Linf, "
            f"{Linf[never][0]:g}. Give a shorter length, and check that both are in one unit."
        )
    with np.errstate(over="ignore"):
        return _held(t0 - np.log1p(-length / Linf) / k, "age", "k")


def gompertz(age: ArrayLike, Linf: ArrayLike, k: ArrayLike, ti: ArrayLike) -> Floats:
    """Mean size at age, when growth first speeds up and then slows.

    L = Linf exp(-exp(-k (t - ti))). It suits larvae and juveniles, and weight as well as
    length. Allen and Hightower (2010, eq. 2.12) write the same curve with a factor 1/k before
    the inner exponential; their t0 is ti + ln(k) / k, which unlike `ti` does not simply
    convert from years to days.

    Parameters
    ----------
    age : array_like
        Age t.
    Linf : array_like
        The asymptotic size. It sets the unit of the result.
    k : array_like
        How fast the relative growth rate dies away, per unit of age. It is not comparable
        with the k of `von_bertalanffy`.
    ti : array_like
        The age of fastest growth, when the size is Linf / e.

    Returns
    -------
    numpy.ndarray
        Mean size.

    Examples
    --------
    >>> print(gompertz([0, 1, 5], Linf=100, k=0.8, ti=1).round(1))
    [10.8 36.8 96. ]
    """
    arguments = checked(age=(age, FINITE), Linf=(Linf, POSITIVE), k=(k, POSITIVE), ti=(ti, FINITE))
    with np.errstate(over="ignore"):
        return _gompertz(*arguments)


def _gompertz(age: Any, Linf: Any, k: Any, ti: Any) -> Floats:
    return Linf * np.exp(-np.exp(-k * (age - ti)))


def fabens(length: ArrayLike, time: ArrayLike, Linf: ArrayLike, k: ArrayLike) -> Floats:
    """How much a fish of unknown age is expected to grow in a given time.

    Growth = (Linf - L) (1 - exp(-k time)): Fabens's form of the von Bertalanffy curve, as
    implemented in FSA. It is negative for a fish already longer than `Linf`.

    Parameters
    ----------
    length : array_like
        Length L at the start, as when tagged.
    time : array_like
        Time at liberty, usually in years.
    Linf, k : array_like
        As in `von_bertalanffy`.

    Returns
    -------
    numpy.ndarray
        The gain in length.

    Examples
    --------
    >>> print(fabens([200, 300], time=1, Linf=350, k=0.412).round(1))
    [50.7 16.9]
    """
    arguments = checked(
        length=(length, NON_NEGATIVE),
        time=(time, NON_NEGATIVE),
        Linf=(Linf, POSITIVE),
        k=(k, POSITIVE),
    )
    with np.errstate(over="ignore"):
        return _fabens(*arguments)


def _fabens(length: Any, time: Any, Linf: Any, k: Any) -> Floats:
    return _von_bertalanffy(time, Linf - length, k, 0)


def weight_at_length(length: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The weight of a fish of a given length.

    W = a L^b (Allen and Hightower 2010, eq. 2.10).

    Parameters
    ----------
    length : array_like
        Length L, in the unit for which `a` was estimated.
    a : array_like
        The weight of a fish one unit long. It sets the unit of the result.
    b : array_like
        3 for a fish that keeps its shape as it grows; more if it gets plumper.

    Returns
    -------
    numpy.ndarray
        Weight.

    Examples
    --------
    With length in mm, this `a` gives kg.

    >>> print(f"{weight_at_length(250, a=6.31e-9, b=3.32):.3f}")
    0.577
    """
    arguments = checked(length=(length, NON_NEGATIVE), a=(a, POSITIVE), b=(b, POSITIVE))
    with np.errstate(over="ignore"):
        return _held(_weight_at_length(*arguments), "weight", "a and b")


def _weight_at_length(length: Any, a: Any, b: Any) -> Floats:
    return a * length**b


def _held(result: Floats, what: str, suspects: str) -> Floats:
    if not np.isfinite(result).all():
        raise InputError(f"The {what} is too large for a computer to hold. Check {suspects}.")
    return result
