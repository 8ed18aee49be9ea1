"""Pictures of growth from tags and of growth by group."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._checks import one_of
from ..growth import FabensFit, GroupComparison
from ._fits import draw_residuals
from ._plot import GREY, PALETTE, draw

_DASHES = ("-", "--", "-.")


@draw.register
def _draw_fabens(fit: FabensFit, ax: Axes, kind: str = "fit") -> None:
    """Growth against length at tagging, with a line for a short, a usual and a long time."""
    one_of("kind", kind, ["fit", "residuals"])
    if kind == "residuals":
        return draw_residuals(fit, ax)
    points = fit._solution.points
    assert points is not None
    ax.plot(points.x, points.y, "o", color=GREY, alpha=0.6, mew=0, label="Recaptured fish")
    ends = np.array([points.x.min(), points.x.max()])
    times = {f"{time:.2g}": time for time in np.quantile(fit.time, [0.1, 0.5, 0.9])}
    for (shown, time), dashes in zip(times.items(), _DASHES, strict=False):
        ax.plot(ends, fit.predict((ends, time)), dashes, label=f"Time at liberty {shown}")
    ax.set(xlabel=points.x_label, ylabel=points.y_label)
    ax.legend(title=None if fit.converged else "Not converged")


@draw.register
def _draw_groups(result: GroupComparison, ax: Axes, kind: str = "fit") -> None:
    """Each group's fish and curve, or their residuals from the common curve."""
    one_of("kind", kind, ["fit", "residuals"])
    styles = zip(result.fits.items(), cycle(PALETTE), cycle("o^sD"), cycle(_DASHES))
    common = result.common._solution.points
    assert common is not None
    for (name, fit), colour, marker, dashes in styles:
        points = fit._solution.points
        assert points is not None
        dots: dict[str, Any] = {"color": colour, "alpha": 0.7 if fit.n < 60 else 0.35, "mew": 0}
        if kind == "fit":
            age = np.linspace(points.x.min(), points.x.max(), 200)
            ax.plot(points.x, points.y, marker, **dots)
            ax.plot(age, fit.predict(age), dashes, color=colour, label=str(name), zorder=3)
        else:
            gap = points.y - result.common.predict(points.x)
            ax.plot(points.x, gap, marker, label=str(name), **dots)
    age = np.linspace(common.x.min(), common.x.max(), 200)
    together = result.common.predict(age) if kind == "fit" else 0 * age
    ax.plot(age, together, ":", color=GREY, label="All together")
    ax.set(xlabel="Age", ylabel="Length" if kind == "fit" else "Length − common curve")
    ax.legend()
