"""Explorers for virtual population analysis."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import datasets, mortality, vpa
from ..plots import BLUE, GREY, ORANGE, draw_catches
from ._controls import Choice, Slider
from ._explorer import Explorer

_TIMINGS = {
    "Start of year (Box 2.7)": "discrete",
    "Mid-year (Pope)": "pope",
    "All year (Baranov)": "baranov",
}


def vpa_cohort() -> Explorer:
    """Follow one year-class of Escanaba Lake walleye, and add back its natural deaths."""
    catch = datasets.load("escanaba_walleye")

    def picture(table: Axes, numbers: Axes, year_class: int, M: float) -> dict[str, float]:
        cohort = vpa.reconstruct(catch, M).cohort(year_class)
        to_be_caught = cohort["catch"].to_numpy()[::-1].cumsum()[::-1]
        age, N = cohort.index.to_numpy(), cohort["N"].to_numpy()
        draw_catches(catch, table, year_class)
        table.set(
            xlim=(1954, 1999), ylim=(0.3, 12.5), title="Catch, relative to the largest at each age"
        )
        numbers.fill_between(age, to_be_caught, color=ORANGE, linewidth=0, label="Will be caught")
        numbers.fill_between(
            age, to_be_caught, N, color=BLUE, alpha=0.5, linewidth=0, label="Will die naturally"
        )
        numbers.set(xlabel="Age (years)", ylabel="Fish alive", xlim=(1, 12), ylim=(0, 31_000))
        numbers.legend(loc="upper right")
        return {
            "Recruits at age 1": round(N[0]),
            "Ever caught": round(to_be_caught[0]),
            "Share ever caught": to_be_caught[0] / N[0],
        }

    return Explorer(
        picture,
        panels=2,
        year_class=Slider("Year of hatching", 1955, 1985, 1955, step=1),
        M=Slider("Natural mortality M", 0, 0.5, 0.4, step=0.01, unit="per year"),
    )


def vpa_natural_mortality() -> Explorer:
    """Escanaba Lake's recruitment and fishing mortality, as the assumed M changes."""
    catch = datasets.load("escanaba_walleye")
    box = vpa.reconstruct(catch, M=0.4)
    box_recruits, box_F = box.recruitment, box.mean_F((3, 7))

    def picture(left: Axes, right: Axes, M: float, method: str) -> dict[str, float]:
        result = vpa.reconstruct(catch, M, method=method)
        recruits, F = result.recruitment, result.mean_F((3, 7))
        for ax, reference, series in ((left, box_recruits, recruits), (right, box_F, F)):
            years = series.index.to_numpy()
            ax.plot(years, reference.to_numpy(), "--", color=GREY, linewidth=1, label="Box 2.7")
            ax.plot(years, series.to_numpy(), color=BLUE, label="Your setting")
            ax.set(xlabel="Year", xlim=(1955, 1989))
        left.set(ylabel="Recruits (fish at age 1)", ylim=(0, 40_000))
        right.set(ylabel="Mean F, ages 3-7 (per year)", ylim=(0, 1.3))
        right.legend(loc="upper left")
        return {
            "Mean recruits": round(recruits.mean()),
            "Mean F (per year)": F.mean(),
            "Correlation with Box 2.7's recruits": np.corrcoef(recruits, box_recruits)[0, 1],
        }

    return Explorer(
        picture,
        panels=2,
        M=Slider("Assumed M", 0.1, 0.5, 0.4, step=0.01, unit="per year"),
        method=Choice("When the fish are caught", _TIMINGS),
    )


def vpa_terminal_F() -> Explorer:
    """How an error in the terminal F fades as a simulated cohort is traced back."""
    age, M = np.arange(1, 9), 0.2

    def picture(left: Axes, right: Axes, true_F: float, ratio: float) -> dict[str, float]:
        N = mortality.survivors(1000, true_F + M, age - 1)
        catch = pd.Series(mortality.baranov_catch(N, true_F, M), index=age)
        result = vpa.reconstruct(catch, M, method="baranov", terminal_F=ratio * true_F)
        error = 100 * (np.diag(result.N) / N - 1)
        left.axhline(true_F, linestyle="--", color=GREY, label="True (simulated)")
        left.plot(age, np.diag(result.F), "o-", color=BLUE, label="Reconstructed")
        left.set(xlabel="Age (years)", ylabel="F (per year)", xlim=(0.7, 8.3), ylim=(0, 1.7))
        left.legend(loc="upper left")
        right.axhline(0, color=GREY, linestyle="--")
        right.plot(age, error, "o-", color=ORANGE)
        right.set(xlabel="Age (years)", ylabel="Error in N (%)", xlim=(0.7, 8.3), ylim=(-70, 110))
        return {
            "Terminal F (per year)": ratio * true_F,
            "Error at age 8 (%)": round(error[-1], 1),
            "Error at age 1 (%)": round(error[0], 1),
        }

    return Explorer(
        picture,
        panels=2,
        true_F=Slider("True F", 0.05, 0.8, 0.5, step=0.01, unit="per year"),
        ratio=Slider("Terminal F ÷ true F", 0.5, 2.0, 0.5, step=0.05),
    )
