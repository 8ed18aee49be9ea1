"""The Laplace approximation for a chain of hidden states.

The likelihood of parameters is an integral over every path that the states could have taken.
Laplace's method finds the likeliest path and treats the integrand as a normal density around it:

    -ln L = joint + ln det(H) / 2 - n ln(2 pi) / 2

where ``joint`` is the negative log density of states and data at that path, H is its Hessian in
the states, and n is their number. The states of one time meet only those of the next, so H is
banded and the cost is proportional to the number of times.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.optimize import minimize

from .._checks import Floats
from ..estimation import invert_information, jacobian

_NEWTON_STEPS = 100
_NUDGE, _WIDE_NUDGE = 1e-7, 1e-5  # for one-sided and two-sided differences
_BLOCK = 2**15  # numbers in the largest array of a batch of trials; more would miss the cache
_LONGEST_MOVE = 2.0  # of any one state in a Newton step
_LONGEST_TRIAL = 3.0  # of any one parameter from the best so far
# States that move this many times faster than a parameter are about to jump to another path.
# There det(H) falls to zero and the approximate likelihood rises without limit, to a false peak.
_FOLD = 100.0
_FLAT = 1e-3  # the largest gradient at which a search has arrived


class Expansion(NamedTuple):
    """A negative log density of states and data, with its derivatives in the states."""

    value: Any
    gradient: Floats  # times by states
    within: Floats  # [t, i, j]: second derivative in states i and j of time t
    between: Floats  # [t, i, j]: in state i of time t + 1 and state j of time t


#: From parameters and states, both of order one (logs will do), to their `Expansion`.
#: An `Optimum` needs more than a `Mode`: when both arguments have a further, last axis of trials,
#: so must each part of the answer. Several trials at once cost little more than one.
Joint: TypeAlias = Callable[[Floats, Floats], Expansion]


class NoModeError(ArithmeticError):
    """The states have no single likeliest path at these parameters."""


class _StopError(Exception):
    """Ends a climb early."""


@dataclass(frozen=True)
class Mode:
    """The likeliest states at given parameters, and the normal approximation around them."""

    joint: Joint
    parameters: Floats
    states: Floats
    expansion: Expansion
    factor: Floats  # the lower Cholesky factor of the Hessian, as bands

    @property
    def nll(self) -> float:
        """The negative log-likelihood of the parameters, with the states integrated out."""
        return _laplace_formula(self.expansion.value, self.factor)

    def sensitivity(self) -> Floats:
        """How the likeliest states move with each parameter: times by states by parameters."""
        pulls = np.stack([there.gradient for there in self._nudged(_NUDGE, 0.0)], axis=-1)
        return -_solve(self.factor, (pulls - self.expansion.gradient[..., None]) / _NUDGE)

    def gradient(self, sensitivity: Floats, rough: bool = False) -> Floats:
        """The gradient of `nll`. The states follow their `sensitivity`, so need no new search.

        A `rough` gradient takes half the work, and is good enough to steer by.
        """

        def nll_after(nudge: float) -> Floats:
            trials = self._nudged(nudge, sensitivity)
            return np.array([_laplace_formula(x.value, _cholesky(_bands(x))) for x in trials])

        if rough:
            return (nll_after(_NUDGE) - self.nll) / _NUDGE
        return (nll_after(_WIDE_NUDGE) - nll_after(-_WIDE_NUDGE)) / (2 * _WIDE_NUDGE)

    def _nudged(self, nudge: float, sensitivity: Floats | float) -> Iterator[Expansion]:
        """The density with each parameter moved in turn, and the states following it."""
        parameters = self.parameters[:, None] + nudge * np.eye(self.parameters.size)
        states = self.states[..., None] + sensitivity * (parameters.diagonal() - self.parameters)
        size = max(1, _BLOCK // self.expansion.within.size)
        for start in range(0, self.parameters.size, size):
            batch = self.joint(*(x[..., start : start + size] for x in (parameters, states)))
            for trial in range(len(batch.value)):
                yield Expansion(*(part[..., trial] for part in batch))

    def state_cov(self) -> Floats:
        """The covariance among the states of each time, were the parameters known.

        These are the diagonal blocks of the inverse Hessian, from one pass forward and one back.
        """
        within, between = self.expansion.within, self.expansion.between
        cov = np.empty_like(within)
        cov[0] = np.linalg.inv(within[0])
        for t, link in enumerate(between):
            cov[t + 1] = np.linalg.inv(within[t + 1] - link @ cov[t] @ link.T)
        for t in reversed(range(len(between))):
            gain = cov[t] @ between[t].T
            cov[t] += gain @ cov[t + 1] @ gain.T
        return cov


@np.errstate(all="ignore")
def find_mode(joint: Joint, parameters: Floats, states: Floats) -> Mode:
    """Search from `states` for the likeliest path, by Newton's method."""
    here = joint(parameters, states)
    for _ in range(_NEWTON_STEPS):
        factor, convex = _downhill_factor(_bands(here))
        step = -_solve(factor, here.gradient)
        longest = np.abs(step).max()
        if convex and longest < 1e-9:
            return Mode(joint, parameters, states, here, factor)
        step *= min(1.0, _LONGEST_MOVE / longest)
        rounding = 1e-12 * (abs(here.value) + states.size)
        for _ in range(20):
            there = joint(parameters, states + step)
            if there.value <= here.value + rounding:
                break
            step /= 2
        else:
            break
        states, here = states + step, there
    raise NoModeError


@dataclass(frozen=True)
class Optimum:
    """Where a search over the parameters ended."""

    mode: Mode
    gradient: Floats
    sensitivity: Floats
    #: The Hessian of the negative log-likelihood, where the search ended on level ground.
    information: Floats | None = None
    #: The covariance of the parameters; None unless the search ended on a true peak.
    cov: Floats | None = None

    @classmethod
    @np.errstate(all="ignore")
    def near(cls, joint: Joint, parameters: Floats, states: Floats, rough: bool = False) -> Optimum:
        """Integrate the states out at these parameters, searching from `states`."""
        mode = find_mode(joint, parameters, states)
        sensitivity = mode.sensitivity()
        gradient = mode.gradient(sensitivity, rough)
        if not np.isfinite(gradient).all():
            raise NoModeError
        return cls(mode, gradient, sensitivity)

    def states_near(self, parameters: Floats) -> Floats:
        """A good start for the states at other parameters."""
        move = self.sensitivity @ (parameters - self.mode.parameters)
        return self.mode.states + move / max(1.0, np.abs(move).max())

    def moved_to(self, parameters: Floats, rough: bool = False) -> Optimum:
        """The same at other parameters."""
        return Optimum.near(self.mode.joint, parameters, self.states_near(parameters), rough)

    def state_cov(self) -> Floats:
        """`Mode.state_cov`, widened by the uncertainty of the parameters."""
        assert self.cov is not None
        passed_on = self.sensitivity @ self.cov @ self.sensitivity.transpose(0, 2, 1)
        return self.mode.state_cov() + passed_on


def maximize(joint: Joint, parameters: Floats, states: Floats, bounds: Floats) -> Optimum:
    """`climb`, then check that the end is a true peak and find the parameters' covariance.

    `bounds` has a (low, high) row for each parameter. Raises `NoModeError` only if the states
    have no mode at the starting parameters.
    """
    best = climb(Optimum.near(joint, parameters, states, rough=True), bounds - parameters[:, None])
    try:
        return _polished(best, bounds) if np.abs(best.gradient).max() < 100 * _FLAT else best
    except NoModeError:
        return best


def unit_axes(information: Any, plane: Floats) -> Floats:
    """Directions within `plane` along which the likelihood is a round hill of unit width."""
    curvature, turn = np.linalg.eigh(plane.T @ information @ plane)
    return np.asarray(plane @ turn / np.sqrt(curvature.clip(1)))


def climb(
    best: Optimum,
    bounds: Floats,
    axes: Floats | None = None,
    flat: float = _FLAT,
    enough: float = -np.inf,
) -> Optimum:
    """Raise the likelihood, moving within `bounds` along each parameter, or each of `axes`.

    It stops where the slope is below `flat`, or the negative log-likelihood below `enough`.
    """
    origin = best.mode.parameters
    # Dividing by the size keeps the search the same for short and long series.
    size, axes = (best.mode.states.size, np.eye(origin.size)) if axes is None else (1, axes)

    def objective(steps: Floats) -> tuple[float, Floats]:
        nonlocal best
        if np.abs(best.sensitivity).max() > _FOLD or best.mode.nll < enough:
            raise _StopError
        trial = origin + axes @ steps
        move = trial - best.mode.parameters
        with suppress(NoModeError):
            if np.abs(move).max() < _LONGEST_TRIAL:
                here = best.moved_to(trial, rough=True) if move.any() else best
                best = here if here.mode.nll <= best.mode.nll else best
                return here.mode.nll / size, here.gradient @ axes / size
        # A steep made-up hill turns the search back, to about a tenth of this move.
        slope = abs(float(best.gradient @ move)) / size
        return best.mode.nll / size + 4 * slope, 9 * slope * move @ axes / (move @ move)

    options = {"gtol": flat / size / 2, "ftol": 1e-14, "maxfun": 150, "maxcor": 20}
    with suppress(_StopError):
        start = np.zeros(len(bounds))
        minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best


def _polished(best: Optimum, bounds: Floats) -> Optimum:
    """Measure the curvature, and use it for a last Newton step."""
    parameters = best.mode.parameters
    slopes = jacobian(lambda p: best.moved_to(p).gradient, parameters, 1e-3)
    best = replace(best, information=(information := (slopes + slopes.T) / 2))
    cov = invert_information(information)
    if cov is None:
        return best
    step = -cov @ best.mode.gradient(best.sensitivity)
    inside = (bounds[:, 0] < parameters + step) & (parameters + step < bounds[:, 1])
    if np.abs(step).max() > 0.05 or not inside.all():  # still creeping along a ridge
        return best
    last = best.moved_to(parameters + step)
    arrived = np.abs(last.gradient).max() < _FLAT
    return replace(last, information=information, cov=cov) if arrived else best


def _laplace_formula(joint: float, factor: Floats) -> float:
    half_log_determinant, n = np.log(factor[0]).sum(), factor.shape[1]
    return float(joint + half_log_determinant - n * np.log(2 * np.pi) / 2)


def _bands(expansion: Expansion) -> Floats:
    """The Hessian as LAPACK stores a lower band: row k holds the k-th diagonal below the main."""
    times, m = expansion.gradient.shape
    columns = np.zeros((times, m, 2 * m))
    for j in range(m):  # down from the diagonal, through this time's states and then the next's
        columns[:, j, : m - j] = expansion.within[:, j:, j]
        columns[:-1, j, m - j : 2 * m - j] = expansion.between[:, :, j]
    return columns.reshape(times * m, 2 * m).T


def _cholesky(bands: Floats) -> Floats:
    factor, not_positive_definite = dpbtrf(bands, lower=True)
    if not_positive_definite or not np.isfinite(bands).all():
        raise NoModeError
    return np.asarray(factor)


def _downhill_factor(bands: Floats) -> tuple[Floats, bool]:
    """Factor the Hessian, adding to its diagonal if need be, and say whether it needed none."""
    diagonal = bands[0].copy()
    for ridge in (0, *10.0 ** np.arange(-4, 4)):
        bands[0] = diagonal + ridge * np.abs(diagonal).mean()
        with suppress(NoModeError):
            return _cholesky(bands), ridge == 0
    raise NoModeError


def _solve(factor: Floats, right: Floats) -> Floats:
    solution, _ = dpbtrs(factor, right.reshape(factor.shape[1], -1), lower=True)
    return np.reshape(solution, right.shape)
