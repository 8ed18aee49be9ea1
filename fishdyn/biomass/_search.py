"""Gauss-Newton searches, many at once.

Following a stock through its events costs numpy nearly the same for a thousand sets of
parameters as for one. So every start, every finite difference and every replicate data set
goes through the model together.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

#: From points (searches by parameters) and the data set of each, to the negative
#: log-likelihood, the standardised residuals (searches by observations) and their Jacobian.
Linearise: TypeAlias = Callable[[Floats, NDArray[np.intp]], tuple[Floats, Floats, Floats]]

_STEP = 1e-7
_MOST_ITERATIONS = 200


def with_neighbours(z: Floats) -> Floats:
    """Each point, then a small step up each parameter, then down; along a new first axis."""
    shifts = _STEP * np.eye(z.shape[1])
    return z + np.vstack([np.zeros(z.shape[1]), shifts, -shifts])[:, None]


def slopes(values: Floats) -> Floats:
    """Jacobians from values at `with_neighbours`, given as observations, neighbours, points."""
    d = values.shape[1] // 2
    return ((values[:, 1 : d + 1] - values[:, d + 1 :]) / (2 * _STEP)).transpose(2, 0, 1)


@dataclass(frozen=True)
class Found:
    """The best point for each data set."""

    z: Floats
    nll: Floats
    jacobian: Floats
    finished: NDArray[np.bool_]


def descend_all(linearise: Linearise, starts: Floats, lower: Floats, upper: Floats) -> Found:
    """Minimise within bounds. `starts` is data sets by starts by well-scaled parameters."""
    sets, each, d = starts.shape
    z, owner = starts.reshape(sets * each, d).copy(), np.arange(sets).repeat(each)
    nll, residual, jacobian = linearise(z, owner)
    radius, hope = np.full(nll.size, 0.5), np.zeros(nll.size)
    active = np.flatnonzero(np.isfinite(nll) & (d > 0))
    for iteration in range(_MOST_ITERATIONS):
        if not active.size:
            break
        here, J = z[active], jacobian[active]
        gradient = np.einsum("snd,sn->sd", J, residual[active])
        free = ~(((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0)))
        J = J * free[:, None]
        curvature, directions = np.linalg.eigh(J.transpose(0, 2, 1) @ J)
        curvature = np.maximum(curvature, 1e-15 * curvature[:, -1:] + 1e-12)
        downhill = -np.einsum("sde,sd->se", directions, gradient * free)
        # Limiting each direction by itself lets a search run along a narrow valley while it
        # still takes the whole step down to the valley's floor.
        step, promised = _limited_step(downhill, curvature, radius[active, None])
        hope[active] = _limited_step(downhill, curvature, 2.0)[1]
        going = (hope[active] > 1e-11) & (radius[active] > 1e-11)
        if iteration >= 4:
            going &= ~_outrun(z, nll, hope, each)[active]
        active, step, promised = active[going], step[going], promised[going]
        if not active.size:
            break
        here, J, directions = here[going], J[going], directions[going]
        move = np.einsum("sde,se->sd", directions, step)
        if iteration >= 30:
            # A slow search is in a bending valley: see how the residuals curve along the move,
            # and bend the move to cancel that (geodesic acceleration).
            ahead = linearise(here + 0.02 * move, owner[active])[2]
            bend = np.einsum("snd,sd->sn", ahead - jacobian[active], move) / 0.02
            back = -np.einsum("sde,snd,sn->se", directions, J, np.nan_to_num(bend) / 2)
            turn = _limited_step(back, curvature[going], np.abs(step).max(1)[:, None] / 10)[0]
            move += np.einsum("sde,se->sd", directions, turn)
        trial = np.clip(here + move, lower, upper)
        new_nll, new_residual, new_jacobian = linearise(trial, owner[active])
        delivered, length = (nll[active] - new_nll) / promised, np.abs(step).max(1)
        wider = np.minimum(np.maximum(radius[active], 2 * length), 2.0)
        radius[active] = np.select(
            [delivered > 0.6, delivered > 0.25], [wider, radius[active]], length / 2.5
        )
        better = new_nll < nll[active]
        moved = active[better]
        z[moved], nll[moved] = trial[better], new_nll[better]
        residual[moved], jacobian[moved] = new_residual[better], new_jacobian[better]
    best = _leaders(nll, each)
    return Found(z[best], nll[best], jacobian[best], (hope[best] < 1e-5) & np.isfinite(nll[best]))


def _limited_step(
    downhill: Floats, curvature: Floats, radius: Floats | float
) -> tuple[Floats, Floats]:
    """The step along each direction, and the fall that a quadratic expects from it."""
    step = np.clip(downhill / curvature, -radius, radius)
    return step, (step * (downhill - curvature * step / 2)).sum(1)


def _leaders(nll: Floats, each: int) -> NDArray[np.intp]:
    return nll.reshape(-1, each).argmin(1) + np.arange(0, nll.size, each)


def _outrun(z: Floats, nll: Floats, hope: Floats, each: int) -> NDArray[np.bool_]:
    """The searches that have joined their data set's best one, or have no hope of catching it."""
    leader = _leaders(nll, each).repeat(each)
    joined = np.abs(z - z[leader]).max(1) < 0.05
    return (leader != np.arange(nll.size)) & (joined | (nll - 20 * hope > nll[leader]))
