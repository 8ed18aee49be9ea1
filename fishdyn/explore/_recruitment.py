"""Explorers for recruitment."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .. import recruitment
from ..mortality import survivors
from ..plots import BLUE, GREY, ORANGE
from ._controls import Choice, Slider
from ._explorer import Explorer


def recruitment_variability() -> Explorer:
    """Simulated year-classes, and the stock of ages 2 to 10 that they add up to."""
    years, ages = 40, np.arange(1, 11)

    def picture(ax: Axes, cv: float, Z: float, autocorrelation: float) -> dict[str, float]:
        history = recruitment.simulate(
            years + ages.size - 1, 1, cv, autocorrelation=autocorrelation, seed=4
        )
        alive = survivors(1, Z, ages) * (ages >= 2)
        recruits, adults = history[-years:], np.convolve(history, alive / alive.sum(), "valid")
        year = np.arange(1, years + 1)
        ax.plot(year, recruits, "o--", color=BLUE, lw=1, ms=3, label="Recruits, age 1 (simulated)")
        ax.plot(year, adults, color=ORANGE, label="Adults, ages 2 to 10")
        ax.set(xlim=(0, years + 1), ylim=(0, 6.5), xlabel="Year")
        ax.set_ylabel("Number (long-run mean = 1)")
        ax.legend(loc="upper right", ncols=2)
        return {
            "CV of these recruits": recruitment.cv(recruits),
            "CV of adults": recruitment.cv(adults),
        }

    return Explorer(
        picture,
        cv=Slider("Long-run CV of recruits", 0.1, 1.2, 0.8, step=0.05, unit="ratio"),
        Z=Slider("Total mortality Z", 0.2, 2, 0.4, step=0.05, unit="per year"),
        autocorrelation=Slider("Correlation with last year", 0, 0.9, 0, step=0.05),
    )


def stock_recruit_curves() -> Explorer:
    """A stock-recruit curve, and how much of it shows through 30 simulated years."""
    grid, stocks = np.linspace(0, 400, 200), np.linspace(20, 390, 30)

    def picture(ax: Axes, name: str, a: float, b: float, cv: float) -> dict[str, float]:
        curve = recruitment.ricker if name == "Ricker" else recruitment.beverton_holt
        recruits = recruitment.simulate(stocks.size, curve(stocks, a, b), cv, seed=5)
        ax.plot(stocks, recruits, "o", color=GREY, label="Simulated years")
        ax.plot(grid, curve(grid, a, b), color=BLUE, label="Mean recruitment")
        ax.plot(grid, a * grid, ":", color=ORANGE, label="With no density dependence")
        ax.set(xlim=(0, 400), ylim=(0, 1000), xlabel="Spawners (thousands)")
        ax.set_ylabel("Recruits (thousands)")
        ax.legend(loc="upper right")
        small, large = curve([100, 400], a, b)
        return {
            "Recruits from 100 thousand spawners (thousands)": small,
            "From 400 thousand": large,
        }

    return Explorer(
        picture,
        name=Choice("Curve", ["Beverton-Holt", "Ricker"]),
        a=Slider("Slope a", 1, 8, 5, step=0.1, unit="recruits per spawner"),
        b=Slider("Crowding b", 0.005, 0.03, 0.01, step=0.001, unit="per 1,000 fish"),
        cv=Slider("CV about the curve", 0, 1, 0.2, step=0.05, unit="ratio"),
    )
