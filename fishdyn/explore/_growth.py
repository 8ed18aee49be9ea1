"""Explorers of growth."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .. import datasets, growth
from .._checks import Floats
from ..plots import BLUE, GREY, ORANGE, RED
from ._controls import Slider
from ._explorer import Explorer

_TRUTH = {"Linf": 350.0, "k": 0.3, "t0": -0.5}


def growth_curve() -> Explorer:
    """Fit a von Bertalanffy curve to the Lake Dora crappie by hand, watching the sum of squares."""
    crappie = datasets.load("lake_dora_crappie")
    age, length = crappie["age"].to_numpy(float), crappie["length"].to_numpy(float)
    best, ages = growth.fit_von_bertalanffy(age, length).rss, np.linspace(-2, 12, 141)

    def picture(ax: Axes, Linf: float, k: float, t0: float) -> dict[str, float]:
        fitted = growth.von_bertalanffy(age, Linf, k, t0)
        ax.plot(ages, growth.von_bertalanffy(ages, Linf, k, t0), color=BLUE, label="Your curve")
        ax.plot([-2, 12], [Linf, Linf], "--", color=GREY, linewidth=1, label="Linf")
        ax.plot(*_joined(np.c_[age, age], np.c_[length, fitted]), color=RED, label="Residuals")
        ax.plot(age, length, "o", color="black", label="Lake Dora crappie")
        ax.set(xlabel="Age (years)", ylabel="Mean length (mm)", xlim=(-2, 12), ylim=(0, 510))
        ax.legend(loc="lower right")
        return {
            "Your sum of squares (mm²)": float(np.sum((length - fitted) ** 2)),
            "Lowest possible (mm²)": best,
            "Years to close half the gap to Linf": np.log(2) / k,
        }

    return Explorer(
        picture,
        Linf=Slider("Asymptotic length Linf", 250, 500, 420, step=1, unit="mm"),
        k=Slider("Growth coefficient k", 0.1, 1.0, 0.2, step=0.005, unit="per year"),
        t0=Slider("Age at zero length t0", -2.0, 1.0, 0.0, step=0.02, unit="years"),
    )


def growth_uncertainty() -> Explorer:
    """See how bootstrapped growth curves fan out when a simulated sample lacks old fish."""
    scatter = np.random.RandomState(6).standard_normal((12, 30))
    ages = np.linspace(0, 14, 29)

    def picture(ax: Axes, ax2: Axes, oldest: int, per_age: int, spread: float) -> dict[str, object]:
        age = np.repeat(np.arange(1.0, oldest + 1), per_age)
        length = growth.von_bertalanffy(age, **_TRUTH) + spread * scatter[:oldest, :per_age].ravel()
        fit = growth.fit_von_bertalanffy(age, length)
        refits = fit.bootstrap(60, seed=1).samples if fit.converged else fit.params
        Linf, k, t0 = np.atleast_2d(refits).T
        curves = growth.von_bertalanffy(ages, Linf[:30, None], k[:30, None], t0[:30, None])
        ax.plot(age, length, ".", color=GREY, label="Simulated fish")
        ax.plot(*_joined(ages, curves), color=BLUE, linewidth=0.5, label="30 of the refits")
        ax.plot(ages, growth.von_bertalanffy(ages, **_TRUTH), "--", color=ORANGE, label="Truth")
        ax.set(xlabel="Age (years)", ylabel="Length (mm)", xlim=(0, 14), ylim=(0, 600))
        ax.legend(loc="lower right")
        ax2.plot(Linf, k, ".", color=BLUE, label="60 refits")
        ax2.plot(_TRUTH["Linf"], _TRUTH["k"], "*", color=ORANGE, markersize=13, label="Truth")
        ax2.set(xlabel="Linf (mm)", ylabel="k (per year)", xlim=(200, 700), ylim=(0, 0.8))
        ax2.legend(loc="upper right")
        low, high = np.quantile(Linf, [0.025, 0.975])
        return {
            "Estimated Linf (mm)": fit.params["Linf"] if fit.converged else "none",
            "Middle 95% of refits (mm)": f"{low:,.0f} to {high:,.0f}" if fit.converged else "none",
            "Fish aged": age.size,
        }

    return Explorer(
        picture,
        panels=2,
        oldest=Slider("Oldest age sampled", 3, 12, 10, step=1, unit="years"),
        per_age=Slider("Fish of each age", 4, 30, 8, step=1),
        spread=Slider("SD of length at age", 5, 30, 20, step=1, unit="mm"),
    )


def growth_bias() -> Explorer:
    """Bend a growth curve with gear that misses small fish, or by ageing fish too young."""
    rng = np.random.RandomState(1)
    true_age = np.repeat(np.arange(1.0, 13), 40)
    scatter = rng.standard_normal((12, 40))
    scatter = (scatter - scatter.mean(axis=1, keepdims=True)).ravel()  # so only bias is left
    length = growth.von_bertalanffy(true_age, **_TRUTH) * (1 + 0.12 * scatter)
    jitter, ages = rng.uniform(-0.15, 0.15, length.size), np.linspace(0, 13, 53)

    def picture(ax: Axes, smallest: float, missed: float) -> dict[str, float]:
        age = true_age - missed * (true_age - 1)
        kept = length >= smallest
        fit = growth.fit_von_bertalanffy(age[kept], length[kept])
        x = age + jitter
        ax.plot(x[kept], length[kept], ".", color=GREY, markersize=3, label="Caught (simulated)")
        ax.plot(x[~kept], length[~kept], "x", color=RED, markersize=3, label="Missed")
        ax.plot(ages, fit.predict(ages), color=BLUE, label="Fitted")
        ax.plot(ages, growth.von_bertalanffy(ages, **_TRUTH), "--", color=ORANGE, label="Truth")
        ax.set(xlabel="Age as read (years)", ylabel="Length (mm)", xlim=(0, 13), ylim=(0, 480))
        ax.legend(loc="lower right", ncols=2)
        return {f"{name} (truly {_TRUTH[name]:g})": value for name, value in fit.params.items()}

    return Explorer(
        picture,
        smallest=Slider("Smallest fish caught", 0, 240, 0, step=5, unit="mm"),
        missed=Slider("Share of rings missed after age 1", 0.0, 0.6, 0.0, step=0.05),
    )


def _joined(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Rows of points as one broken line, which draws far faster than a line for each."""
    gap = np.full((len(y), 1), np.nan)
    return np.hstack([np.broadcast_to(x, y.shape), gap]).ravel(), np.hstack([y, gap]).ravel()
