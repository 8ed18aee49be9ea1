"""Pictures of tagging and abundance estimates."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks import one_of
from ..abundance import AbundanceFit, Biomass
from ..tagging import ExploitationFit, ReturnsFit, TelemetryFit
from ._fits import draw_fit
from ._plot import BLUE, GREY, ORANGE, draw, start_at_zero

_MARKERS = "os^Dv"


@draw.register
def _draw_exploitation(fit: ExploitationFit, ax: Axes, kind: str = "fit") -> None:
    if kind == "fit" and not fit.converged:
        draw(fit.profile("u", values=[step / 100 for step in range(1, 100, 2)]), ax)
        ax.set_title("Not converged")
    else:
        draw_fit(fit, ax, kind)


@draw.register
def _draw_fates(fit: ReturnsFit | TelemetryFit, ax: Axes, kind: str = "fit") -> None:
    if kind != "fit":
        draw_fit(fit, ax, kind)
        return
    if isinstance(fit, ReturnsFit):
        _returns(fit, ax)
    else:
        _searches(fit, ax)
    start_at_zero(ax)


def _returns(fit: ReturnsFit, ax: Axes) -> None:
    expected = fit.predict()
    for i, (year, returned) in enumerate(fit.returns.iterrows()):
        (line,) = ax.plot(expected.loc[year, year:], "_-", linewidth=1.5, markersize=10)
        marker = _MARKERS[i % len(_MARKERS)]
        ax.plot(
            returned.loc[year:], marker, color=line.get_color(), label=f"Released in year {year}"
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Year of return", ylabel="Tags returned (lines are fitted)")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _searches(fit: TelemetryFit, ax: Axes) -> None:
    ax.plot(fit.searches["alive"], color=BLUE, label="Alive (fitted)")
    ax.plot(fit.searches["expected"], "--", color=ORANGE, label="Found alive (fitted)")
    ax.plot(fit.searches["found"], "o", color=GREY, label="Found alive")
    ax.set(xlabel="Time since the first release (years)", ylabel="Fish with transmitters")
    ax.legend(loc="lower left")


@draw.register
def _draw_abundance(fit: AbundanceFit, ax: Axes, kind: str = "fit") -> None:
    """The line through the samples or, for a single recapture sample, the likelihood."""
    solution = fit._solution
    if kind == "fit" and solution.points is None and (fit.notes or not fit.converged):
        # No recaptures, or nothing but: there is no peak for a profile to start from.
        sizes = np.geomspace(fit.seen, 5 * fit.params["N"], 100)
        ax.plot(sizes, np.exp([-solution.nll({"N": N}) for N in sizes]), color=BLUE)
        ax.set(xlabel="N: fish in the population", ylabel="Likelihood")
        return
    draw_fit(fit, ax, kind)
    if kind == "fit" and solution.points is not None:
        start_at_zero(ax)


@draw.register
def _draw_biomass(stock: Biomass, ax: Axes, kind: str = "estimate") -> None:
    one_of("kind", kind, ["estimate"])
    estimate, limits = np.ravel(stock.estimate), stock.confint()
    places = np.arange(estimate.size)
    ax.vlines(places, limits["lower"], limits["upper"], color=BLUE)
    ax.plot(places, estimate, "o", color=BLUE)
    ax.set_xticks(places, [str(label) for label in stock.labels])
    ax.set(xlabel=str(stock.labels.name or "").capitalize(), ylabel="Biomass, with 95% interval")
    ax.set_xlim(-0.5, estimate.size - 0.5)
    start_at_zero(ax)
