"""Explorers for continuous and semidiscrete biomass dynamics."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.special import chdtri

from .. import biomass
from .._checks import Floats
from ..plots import BLUE, GREY, ORANGE, RED, SKY, _trajectories
from ._controls import Choice, Slider
from ._explorer import Explorer

_CARP = biomass.Schaefer(r=0.3, K=300)
_YEARS = np.arange(10)
_TIME, _BIOMASS = "Time (years)", "Biomass (kg/ha)"


def production_shape() -> Explorer:
    """Skew a production curve while keeping its MSY, and fish the stock at a steady rate."""
    B = np.linspace(0, _CARP.K, 150)
    MSY = biomass.reference_points(_CARP).MSY

    def picture(left: Axes, right: Axes, p: float, F: float, B0: float) -> dict[str, Any]:
        r = MSY / biomass.reference_points(biomass.PellaTomlinson(1, _CARP.K, p)).MSY
        model = biomass.PellaTomlinson(r, _CARP.K, p)
        points, settled = biomass.reference_points(model), biomass.equilibrium(model, F)
        left.plot(B, model.production(B), color=BLUE, label="Production")
        left.plot(B, F * B, "--", color=ORANGE, label="Catch, F × B")
        left.plot(settled.biomass, settled.catch, "o", color=RED, ms=8)
        left.set(
            xlabel=_BIOMASS, ylabel="Gain or loss (kg/ha per year)", xlim=(0, 300), ylim=(0, 32)
        )
        left.legend(loc="upper right")
        stock = biomass.simulate(model, B0, np.linspace(0, 30, 91), biomass.FishingRate(F))
        right.plot(stock.times, stock.biomass, color=BLUE, label="Biomass")
        right.plot([0, 30], [points.B_MSY] * 2, ":", color=GREY, label="Biomass at MSY")
        right.set(xlabel=_TIME, ylabel=_BIOMASS, xlim=(0, 30), ylim=(0, 370))
        right.legend(loc="upper right", ncols=2)
        return {
            "B_MSY (kg/ha)": points.B_MSY,
            "F_MSY (per year)": points.F_MSY,
            "Settles at (kg/ha)": float(settled.biomass),
            "Lasting yield (kg/ha)": float(settled.catch),
        }

    return Explorer(
        picture,
        panels=2,
        p=Slider("Shape p", 0.05, 4.0, 1.0, step=0.05),
        F=Slider("Fishing F", 0.0, 0.5, 0.2, step=0.01, unit="per year"),
        B0=Slider("Starting biomass", 10, 300, 300, step=10, unit="kg/ha"),
    )


def index_contrast() -> Explorer:
    """Change a simulated fishery's history, and see how well its index pins down r and K."""
    years = np.arange(24)
    noise = np.random.default_rng(4).normal(size=years.size)
    r = np.linspace(0.01, 0.8, 40)[:, None]
    K = 4 * np.geomspace(1, 200, 200) / r  # a grid of MSY follows the valley

    def picture(left: Axes, right: Axes, peak: float, rest: int, sigma: float) -> dict[str, Any]:
        fished = years.size - rest
        F = pd.Series(np.where(years < fished, peak * (years + 1) / fished, 0.02))
        stock = biomass.simulate(_CARP, _CARP.K, [0, years.size], biomass.FishingRate(F)).yearly
        index = stock["biomass"] / _CARP.K * np.exp(sigma * noise)
        fit = biomass.fit(biomass.Schaefer, biomass.AnnualCatch(stock["catch"]), index=index)
        left.plot(years, index.to_numpy(), "o", color=GREY, label="Simulated index")
        left.plot(years, fit.predict(), color=BLUE, label="Fit")
        left.set(xlabel=_TIME, ylabel="Index (1 = unfished)", xlim=(-1, 24), ylim=(0, 1.9))
        left.legend(loc="upper right", ncols=2)
        region = _plausible(fit, r, K)
        low, high = K.min(1, where=region, initial=np.inf), K.max(1, where=region, initial=0)
        x, low, high = (edge[region.any(1)] for edge in (r[:, 0], low, high))
        right.fill_between(x, low, high, color=SKY, linewidth=2.5, label="Fits the index (95%)")
        right.plot(_CARP.r, _CARP.K, "+", color=RED, ms=14, mew=2, label="Truth")
        right.set(xlabel="r (per year)", ylabel="K (kg/ha)", xlim=(0, 0.8), ylim=(0, 1000))
        right.legend(loc="upper right")
        low, high = fit.confint().loc["MSY"]
        return {
            "True MSY (kg/ha)": biomass.reference_points(_CARP).MSY,
            "Estimate": fit.params["MSY"] if fit.converged else "none",
            "95% interval": f"{low:.3g} to {high:.3g}" if fit.converged else "none",
        }

    return Explorer(
        picture,
        panels=2,
        slow=True,
        peak=Slider("Heaviest fishing F", 0.02, 0.4, 0.3, step=0.02, unit="per year"),
        rest=Slider("Years of recovery at the end", 0, 12, 0, step=1),
        sigma=Slider("Scatter of the index, σ", 0.02, 0.3, 0.1, step=0.01),
    )


def _plausible(fit: biomass.BiomassFit, r: Floats, K: Floats) -> NDArray[np.bool_]:
    """The pairs of r and K that a likelihood-ratio test at 5% would not reject."""
    likelihood = fit._likelihood
    with np.errstate(all="ignore"):
        B = likelihood.biomass({"r": np.broadcast_to(r, K.shape), "K": K})
        nll = likelihood.nll(likelihood.y, B)
    return (2 * (nll + fit.loglik) < chdtri(2, 0.05)).reshape(K.shape)


def pulsed_biomass() -> Explorer:
    """Take the same catch in two pulses, or spread through the year."""

    def picture(ax: Axes, catch: float, share: float, spring: float) -> dict[str, Any]:
        times = np.append(_YEARS + spring, _YEARS + 0.8)
        pulses = biomass.Pulses(times, catch * np.repeat([share, 1 - share], _YEARS.size))
        pulsed = biomass.simulate(_CARP, _CARP.K, [0, 10], pulses)
        even = biomass.simulate(_CARP, _CARP.K, np.linspace(0, 10, 101), biomass.AnnualCatch(catch))
        ax.plot(*pulsed._history.outline(100), color=BLUE, label="In pulses")
        ax.plot(even.times, even.biomass, "--", color=ORANGE, label="Spread evenly")
        ax.set(xlabel=_TIME, ylabel=_BIOMASS, xlim=(0, 10), ylim=(0, 350))
        ax.legend(loc="upper right", ncols=2)
        gone = pulsed.fished_out_at
        return {
            "After 10 years, pulsed (kg/ha)": pulsed.biomass[-1],
            "Spread evenly (kg/ha)": even.biomass[-1],
            "Pulsed stock fished out at": "never" if gone is None else gone,
        }

    return Explorer(
        picture,
        catch=Slider("Catch each year", 0, 60, 30, step=1, unit="kg/ha"),
        share=Slider("Share taken in the first pulse", 0.0, 1.0, 0.86, step=0.02),
        spring=Slider("Time of the first pulse", 0.05, 0.75, 0.2, step=0.05, unit="years"),
    )


def pulsed_yield_curve() -> Explorer:
    """Compare yield curves under pulsed and continuous harvest, with either measure of F."""
    multiples = np.linspace(0, 3, 121)

    def picture(ax: Axes, family: Any, r: float, share: float, measure: Any) -> dict[str, Any]:
        model, seasons = family(r, _CARP.K), {0.2: share, 0.8: 1 - share}
        even = biomass.reference_points(model)
        F = multiples * even.F_MSY
        pulsed = biomass.equilibrium(model, F, seasons, measure=measure).catch / even.MSY
        ax.plot(multiples, pulsed, color=BLUE, label="Pulsed")
        continuous = biomass.equilibrium(model, F).catch / even.MSY
        ax.plot(multiples, continuous, "--", color=ORANGE, label="Continuous")
        ax.set(xlabel="F ÷ the continuous F_MSY", ylabel="Yield ÷ the continuous MSY")
        ax.set(xlim=(0, 3), ylim=(0, 1.2))
        ax.legend(loc="upper right", ncols=2)
        points = biomass.reference_points(model, seasons, measure=measure)
        return {
            "Pulsed MSY (% of continuous)": 100 * points.MSY / even.MSY,
            "Pulsed F_MSY (per year)": points.F_MSY,
            "Continuous F_MSY (per year)": even.F_MSY,
        }

    measures = {"A fraction of the stock": "fraction", "An instantaneous rate": "instantaneous"}
    return Explorer(
        picture,
        measure=Choice("A pulse's F is", measures),
        r=Slider("Rate of increase r", 0.1, 2.0, 0.6, step=0.05, unit="per year"),
        share=Slider("Share of F in spring", 0.5, 1.0, 0.86, step=0.02),
        family=Choice("Model", {"Schaefer": biomass.Schaefer, "Fox": biomass.Fox}),
    )


def survey_timing_bias() -> Explorer:
    """Fit a continuous model to perfect surveys of a pulsed stock, and move the survey date."""
    seasons = {0.2: 0.86, 0.8: 0.14}
    truth = biomass.reference_points(_CARP, seasons)
    grid = np.linspace(0, 10, 101)

    def picture(ax: Axes, survey: float, level: float) -> dict[str, Any]:
        F = level * truth.F_MSY
        fishing = [biomass.Pulses(_YEARS + time, fraction=F * s) for time, s in seasons.items()]
        times = _YEARS + survey
        stock = biomass.simulate(_CARP, _CARP.K, [*times, 10], fishing, start=0)
        seen = pd.Series(stock.biomass[:-1], index=times)
        fit = biomass.fit(biomass.Schaefer, biomass.AnnualCatch(stock.yearly["catch"]), seen)
        ax.plot(*stock._history.outline(100), color=BLUE, lw=1.5, label="True stock (simulated)")
        ax.plot(grid, fit.predict(grid), "--", color=ORANGE, label="Continuous fit")
        ax.plot(times, stock.biomass[:-1], "o", color=RED, label="Perfect surveys")
        ax.set(xlabel=_TIME, ylabel=_BIOMASS, xlim=(0, 10), ylim=(0, 350))
        ax.legend(loc="upper right")
        true = {"r": _CARP.r, "K": _CARP.K, "MSY": truth.MSY}
        return {f"Bias in {x} (%)": round(100 * (fit.params[x] / true[x] - 1), 1) for x in true}

    return Explorer(
        picture,
        slow=True,
        survey=Slider("Time of year of the survey", 0.05, 0.95, 0.3, step=0.05),
        level=Slider("Fishing, F ÷ F_MSY", 0.25, 2.0, 1.5, step=0.25),
    )


_STOCK = biomass.Schaefer(r=0.5, K=100)
_BIOMASS = "Biomass (kg/ha)"


def logistic_growth() -> Explorer:
    """An unfished stock's climb to its carrying capacity, beside its production curve."""

    def picture(left: Axes, right: Axes, r: float, K: float, B0: float) -> dict[str, Any]:
        stock = biomass.logistic_growth(r, K, B0, 40)
        left.plot(stock.times, stock.biomass, marker="o", markersize=3)
        left.axhline(K, color=GREY, linestyle=":", linewidth=1)
        left.set(xlabel="Year", ylabel=_BIOMASS, xlim=(0, 40), ylim=(0, 160))
        B = np.linspace(0, K, 61)
        right.plot(B, stock.model.production(B))
        right.set(xlabel=_BIOMASS, ylabel="Production (kg/ha per year)")
        right.set(xlim=(0, 150), ylim=(0, 42))
        near = stock.times[np.abs(stock.biomass - K) <= 0.1 * K]
        return {
            "Years to come within 10% of K": int(near[0]) if near.size else "over 40",
            "Greatest production (kg/ha per year)": stock.model.production(K / 2),
        }

    return Explorer(
        picture,
        panels=2,
        r=Slider("Rate of increase r", 0.1, 1.1, 0.5, step=0.05, unit="per year"),
        K=Slider("Carrying capacity K", 50, 150, 100, step=5, unit="kg/ha"),
        B0=Slider("Starting biomass", 1, 150, 2, step=1, unit="kg/ha"),
    )


def logistic_quota() -> Explorer:
    """A fixed quota against the production curve: a stable balance, and a tipping point."""
    B = np.linspace(0, _STOCK.K, 61)
    production = _STOCK.production(B)

    def picture(left: Axes, right: Axes, quota: float, B0: float) -> dict[str, Any]:
        stock = biomass.logistic_growth(_STOCK.r, _STOCK.K, B0, 50, catch=quota)
        left.plot(B, production, label="Production")
        left.plot([0, 100], [quota, quota], color=RED, linestyle="--", label="Quota")
        left.plot(B0, _STOCK.production(B0), "o", color="black", label="Start", clip_on=False)
        left.set(xlabel=_BIOMASS, ylabel="Gain or loss (kg/ha per year)")
        left.set(xlim=(0, 100), ylim=(0, 19))
        left.legend(loc="upper center", ncols=3)
        right.plot(stock.times, stock.biomass)
        right.set(xlabel="Year", ylabel=_BIOMASS, xlim=(0, 50), ylim=(0, 105))
        return {
            "Biomass in year 50 (kg/ha)": stock.biomass[-1],
            "Mean catch (kg/ha per year)": stock.catch.mean(),
            "Fished out": stock.share_lost == 1,
        }

    return Explorer(
        picture,
        panels=2,
        quota=Slider("Quota", 0, 16, 8, step=0.25, unit="kg/ha per year"),
        B0=Slider("Starting biomass", 5, 100, 100, step=1, unit="kg/ha"),
    )


def logistic_risk() -> Explorer:
    """Simulated futures under a fixed quota or a fixed share, with good and bad years."""

    def picture(ax: Axes, rule: str, size: float, sigma: float) -> dict[str, Any]:
        catch, u = (size, 0.0) if rule == "quota" else (0.0, size / (_STOCK.K / 2))
        stocks = biomass.logistic_growth(
            _STOCK.r, _STOCK.K, 100, 50, catch=catch, u=u, sigma=sigma, replicates=500, seed=1
        )
        _trajectories(stocks, ax, "Median of 500 simulated futures")
        ax.plot([], [], color=BLUE, linewidth=0.7, alpha=0.6, label="20 of them")
        ax.set(xlabel="Year", ylabel=_BIOMASS, xlim=(0, 50), ylim=(0, 170))
        ax.legend(loc="upper right", ncols=2)
        return {
            "Fished out by year 50 (%)": 100 * stocks.share_lost,
            "Mean catch (kg/ha per year)": stocks.catch.mean(),
        }

    return Explorer(
        picture,
        rule=Choice("Harvest rule", {"Fixed quota": "quota", "Fixed share": "share"}),
        size=Slider("Yearly catch at B = 50", 0, 16, 12.5, step=0.25, unit="kg/ha"),
        sigma=Slider("Size of good and bad years σ", 0, 0.3, 0.1, step=0.01),
    )
