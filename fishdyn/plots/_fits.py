"""Pictures that every fit has."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._checks import one_of
from ..estimation import Bootstrap, Fit, Profile
from ._plot import BLUE, GREY, ORANGE, RED, draw


@draw.register
def draw_fit(fit: Fit, ax: Axes, kind: str = "fit") -> None:
    """The curve through the data, or for a fit with no curve, its first estimate's profile."""
    one_of("kind", kind, ["fit", "residuals"])
    points = fit._solution.points
    if kind == "residuals":
        draw_residuals(fit, ax)
    elif points is None:
        draw(fit.profile(next(iter(fit._solution.estimates))), ax)
    else:
        first = not ax.lines
        if first:
            faint = 1.0 if fit.n < 60 else 0.3
            ax.plot(points.x, points.y, "o", color=GREY, alpha=faint, mew=0, label="Observed")
        x = np.linspace(points.x.min(), points.x.max(), 200)
        ax.plot(x, fit.predict(x), label=fit.title + ("" if fit.converged else " (not converged)"))
        ax.set(xlabel=points.x_label, ylabel=points.y_label)
        ax.legend()


def draw_residuals(fit: Fit, ax: Axes) -> None:
    """Residuals against the predictor, or against their own labels."""
    points, table = fit._solution.points, pd.DataFrame(fit.residuals)
    if points is not None and len(points.x) == len(table):
        x, label = points.x, points.x_label
    elif isinstance(table.index, pd.MultiIndex):
        x, label = np.arange(1.0, len(table) + 1), "Observation"
    else:
        x, label = table.index.to_numpy(), str(table.index.name or "observation").capitalize()
    ax.axhline(0, color=GREY, linewidth=1)
    for name, column in table.items():
        ax.plot(x, column.to_numpy(), "o", alpha=0.7, mew=0, label=str(name))
    ax.set(
        xlabel=label, ylabel="Residual (log scale)" if fit._solution.log_jacobian else "Residual"
    )
    if table.shape[1] > 1:
        ax.legend()


@draw.register
def _draw_profile(profile: Profile, ax: Axes) -> None:
    drop = profile.table["deviance"] / 2
    ax.plot(drop.index, -drop.where(drop < 1e6), color=BLUE, label="Profile likelihood")
    cutoff = profile._solution.cutoff(0.95)
    ax.axhline(-cutoff / 2, color=RED, linestyle="--", linewidth=1, label="95% cut-off")
    ax.set(
        xlabel=_named(profile.name, profile._parameter.meaning), ylabel="Log-likelihood − its peak"
    )
    ax.legend()


@draw.register
def _draw_bootstrap(bootstrap: Bootstrap, ax: Axes, name: str | None = None) -> None:
    name = bootstrap.params.index[0] if name is None else name
    one_of("name", name, list(bootstrap.params.index))
    samples = bootstrap.samples[name]
    low, high = samples.min(), samples.max()
    if high - low <= 1e-9 * abs(high):  # the refits of an exact fit differ only by rounding
        low, high = high + np.array([-0.01, 0.01]) * (abs(high) or 1)
    ax.hist(samples, bins=40, range=(low, high), color=BLUE, alpha=0.7)
    ax.axvline(bootstrap.params[name], color=ORANGE, label="Estimate")
    for limit, label in zip(bootstrap.confint().loc[name], ("95% interval", None), strict=True):
        ax.axvline(limit, color=RED, linestyle="--", linewidth=1, label=label)
    ax.set(xlabel=name, ylabel="Number of refits")
    ax.legend()


def _named(name: str, meaning: str) -> str:
    return f"{name}: {meaning}" if meaning else name
