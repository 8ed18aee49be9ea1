"""Explorers for the control of carp in Clear Lake."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import datasets
from ..biomass import Exponential, control
from ..biomass.control import Biomanipulation, Commercial, Grid, Outcome
from ..plots import BLACK, BLUE, RED, SKY, draw_biomass
from ._controls import Choice, Slider
from ._explorer import Explorer

# The inputs behind Table 5 of Colvin, Pierce, Stewart and Grummer (2012).
_CARP, _B0, _GOAL, _START = Exponential(r=0.268), 142.1, 100, 2011
_SHARES = np.linspace(0, 0.3, 31)
_REMOVALS: dict[str, dict[str, Any]] = {
    "Take 75%": {"reduce_by": 0.75},
    "Leave 100 kg/ha": {"reduce_to": 100},
}


def carp_fit() -> Explorer:
    """Refit the Clear Lake model as the details that the paper leaves open change."""
    carp = datasets.load("clear_lake_carp")
    harvests = datasets.load("clear_lake_harvests")

    def picture(ax: Axes, spring: float, at_pulse: Any, last: float) -> dict[str, float]:
        biomass = [*carp["biomass"].iloc[:-1], last]
        fit = control.clear_lake_fit(spring=spring, at_pulse=at_pulse, biomass=biomass)
        dates = np.where(
            harvests["season"] == "spring", harvests["year"] + spring, harvests["time"]
        )
        times = np.sort(np.r_[np.linspace(2007, 2011, 49), dates - 1e-6, dates + 1e-6])
        ax.plot(times, fit.predict(times), color=BLUE, label="Fit to reconstructed harvests")
        ax.plot(carp["year"].to_numpy() + spring, biomass, "o", color=BLACK, label="Mark-recapture")
        ax.set(xlabel="Year", ylabel="Carp biomass (kg/ha)", xlim=(2007, 2011), ylim=(0, 330))
        ax.set_xticks(range(2007, 2012))
        ax.legend(loc="lower left", ncols=2)
        r = fit.params["r"]
        return {"r (per year)": r, "B0 (kg/ha)": fit.B0, "Doubling time (years)": np.log(2) / r}

    return Explorer(
        picture,
        slow=True,
        spring=Slider("Spring harvest", 0.2, 0.5, 0.41, step=0.01, unit="fraction of year"),
        at_pulse=Choice(
            "Biomass was estimated",
            {"Before the harvest": "before", "After the harvest": "after"},
        ),
        last=Slider("Estimate for 2010", 150, 240, 159.5, step=0.5, unit="kg/ha"),
    )


def carp_commercial() -> Explorer:
    """Fifty years of spring and fall fishing, on the map of the shares that control the carp."""
    grid = control.grid(_CARP, _B0, Commercial, goal=_GOAL, F_spring=_SHARES, F_fall=_SHARES)

    def picture(left: Axes, right: Axes, F_spring: float, F_fall: float) -> dict[str, Any]:
        outcome = control.run(_CARP, _B0, Commercial(F_spring, F_fall), start=_START)
        _draw_map(left, grid, F_spring, F_fall)
        left.set(xlabel="Share taken in spring", ylabel="Share taken in fall", xlim=(-0.01, 0.305))
        _draw_future(right, outcome)
        return {**_verdict(outcome), "Catch in 2011 (kg/ha)": outcome.catch.iloc[0].sum()}

    return Explorer(
        picture,
        panels=2,
        F_spring=Slider("Share taken in spring", 0, 0.3, 0.22, step=0.01),
        F_fall=Slider("Share taken in fall", 0, 0.3, 0.03, step=0.01),
    )


def carp_biomanipulation() -> Explorer:
    """Large removals at a nuisance level, with or without fishing in the years between."""

    @cache
    def grid(removal: str) -> Grid:
        settings: dict[str, Any] = {
            "B_nuisance": np.arange(220, 551, 10),
            "F_supplemental": _SHARES,
        }
        return control.grid(
            _CARP, _B0, Biomanipulation, goal=_GOAL, **settings, **_REMOVALS[removal]
        )

    def picture(left: Axes, right: Axes, nuisance: int, F: float, removal: str) -> dict[str, Any]:
        rule = Biomanipulation(nuisance, F, **_REMOVALS[removal])
        outcome = control.run(_CARP, _B0, rule, start=_START)
        _draw_map(left, grid(removal), nuisance, F)
        left.set(
            xlabel="Nuisance level (kg/ha)", ylabel="Share taken between removals", xlim=(210, 560)
        )
        _draw_future(right, outcome)
        return {**_verdict(outcome), "Large removals": int(outcome.replicates["removals"][0])}

    return Explorer(
        picture,
        panels=2,
        nuisance=Slider("Nuisance level", 220, 550, 330, step=10, unit="kg/ha"),
        F=Slider("Share taken between removals", 0, 0.3, 0.0, step=0.01),
        removal=Choice("Each large removal", list(_REMOVALS)),
    )


def carp_underharvest() -> Explorer:
    """A hundred futures in which the crew falls short of its targets at random."""
    rules = {
        "1: commercial fishing": Commercial(0.22, 0.03),
        "2: remove 75%, then fish": Biomanipulation(335.2, 0.245, reduce_by=0.75),
        "3: cut to 100 kg/ha, then fish": Biomanipulation(335.5, 0.245, reduce_to=100),
    }

    def picture(ax: Axes, eta: float, scenario: str) -> dict[str, float]:
        outcome = control.run(_CARP, _B0, rules[scenario], start=_START, underharvest=eta, seed=1)
        draw_biomass(outcome, ax, spread=True)
        _frame_future(ax, top=1200)
        ax.legend(loc="upper left")
        return {
            "Mean biomass (kg/ha)": outcome.mean_biomass,
            "Final biomass (kg/ha)": outcome.replicates["final_biomass"].mean(),
            "Mean shortfall (%)": 50 * eta,
        }

    return Explorer(
        picture,
        eta=Slider("Largest share of a target missed", 0, 0.3, 0.2, step=0.01),
        scenario=Choice("Scenario", list(rules)),
    )


def _draw_map(ax: Axes, grid: Grid, x: float, y: float) -> None:
    """Shade the settings that succeed, which are all those above some share, and mark one."""
    table = grid.mean_biomass
    lowest = _SHARES[np.argmax(table.to_numpy() <= grid.goal, axis=1)] - 0.005
    ax.fill_between(table.index.to_numpy(), lowest, 0.305, step="mid", color=SKY, linewidth=0)
    ax.plot(x, y, "o", color=BLACK, markersize=8)
    ax.set(ylim=(-0.01, 0.305), title=f"Shaded: mean biomass ≤ {_GOAL} kg/ha")


def _draw_future(ax: Axes, outcome: Outcome) -> None:
    draw_biomass(outcome, ax, spread=False)
    _frame_future(ax, top=750)
    ax.set_title("Dashed: the goal")


def _frame_future(ax: Axes, top: float) -> None:
    ax.plot([_START, _START + 50], [_GOAL] * 2, "--", color=RED, linewidth=1, label="Goal")
    ax.set(
        xlabel="Year", ylabel="Simulated biomass (kg/ha)", xlim=(_START, _START + 50), ylim=(0, top)
    )


def _verdict(outcome: Outcome) -> dict[str, Any]:
    mean = outcome.mean_biomass
    return {"Mean biomass (kg/ha)": mean, "Meets the goal": mean <= _GOAL}
