"""Explorers for growth and recruitment."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import datasets, growth, recruitment
from .._checks import AMOUNT, FINITE, POSITIVE, POSITIVE_AMOUNT, Floats, checked, columns, number
from .._errors import InputError
from ..mortality import survivors
from ..plots import BLUE, GREY, ORANGE, RED, joined
from ._explorer import Choice, Explorer, Slider


def growth_curve(
    age: ArrayLike | None = None, length: ArrayLike | None = None, *, unit: str = "mm"
) -> Explorer:
    """Fit a von Bertalanffy curve by hand, watching the sum of squares.

    Parameters
    ----------
    age, length : array_like, optional
        Ages in years, and the lengths or mean lengths. By default, Lake Dora's crappie.
    unit : str
        The unit of length, for the labels.
    """
    if age is None and length is None:
        age, length = datasets.load("lake_dora_crappie")[["age", "length"]].to_numpy().T
    best = growth.fit_von_bertalanffy(age, length)  # type: ignore[arg-type]
    fish, (size, rate, origin) = best._solution.points, _curve(best).values()
    assert fish is not None
    first, last = min(-2.0, float(np.floor(origin - 1))), 1.5 * fish.x.max()
    ages = np.linspace(first, last, 141)

    def picture(ax: Axes, Linf: float, k: float, t0: float) -> dict[str, float]:
        fitted = growth.von_bertalanffy(fish.x, Linf, k, t0)
        gaps = joined(np.c_[fish.x, fish.x], np.c_[fish.y, fitted])
        ax.plot(ages, growth.von_bertalanffy(ages, Linf, k, t0), color=BLUE, label="Your curve")
        ax.plot([first, last], [Linf, Linf], "--", color=GREY, linewidth=1, label="Linf")
        ax.plot(*gaps, color=RED, label="Residuals")
        ax.plot(fish.x, fish.y, "o", color="black", label="Observed")
        ax.set(xlabel="Age (years)", ylabel=f"Length ({unit})")
        ax.set(xlim=(first, last), ylim=(0, 1.5 * size))
        ax.legend(loc="lower right")
        return {
            f"Your sum of squares ({unit}²)": float(np.sum((fish.y - fitted) ** 2)),
            f"Lowest possible ({unit}²)": best.rss,
            "Years to close half the gap to Linf": np.log(2) / k,
        }

    sizes = _round(0.72 * size), _round(1.43 * size), _round(1.2 * size)
    rates = _round(rate / 4), _round(2.5 * rate), float(f"{rate / 2:.1g}")
    origins = first, max(1.0, origin + 1), 0.0
    return Explorer(
        picture,
        Linf=Slider("Asymptotic length Linf", *sizes, unit=unit),
        k=Slider("Growth coefficient k", *rates, step=0.005, unit="per year"),
        t0=Slider("Age at zero length t0", *origins, step=0.02, unit="years"),
    )


def growth_uncertainty(curve: Any = None, *, unit: str = "mm") -> Explorer:
    """See how bootstrapped growth curves fan out when a simulated sample lacks old fish.

    Parameters
    ----------
    curve : Fit, LifeHistory or dict, optional
        The true Linf, k and t0. By default, 350, 0.3 and -0.5.
    unit : str
        The unit of length, for the labels.
    """
    truth = _curve(curve)
    size, (ages_sampled, ages) = truth["Linf"], _ages(truth)
    scatter = np.random.RandomState(6).standard_normal((ages_sampled.size, 30))

    def picture(ax: Axes, ax2: Axes, oldest: int, per_age: int, spread: float) -> dict[str, object]:
        age = np.repeat(ages_sampled[ages_sampled <= oldest], per_age)
        errors = spread * scatter[ages_sampled <= oldest, :per_age].ravel()
        length = (growth.von_bertalanffy(age, **truth) + errors).clip(min=size / 50)
        fit = growth.fit_von_bertalanffy(age, length)
        refits = fit.bootstrap(60, seed=1).samples if fit.converged else fit.params
        Linf, k, t0 = np.atleast_2d(refits).T
        curves = growth.von_bertalanffy(ages, Linf[:30, None], k[:30, None], t0[:30, None])
        ax.plot(age, length, ".", color=GREY, label="Simulated fish")
        ax.plot(*joined(ages, curves), color=BLUE, linewidth=0.5, label="30 of the refits")
        ax.plot(ages, growth.von_bertalanffy(ages, **truth), "--", color=ORANGE, label="Truth")
        ax.set(xlabel="Age (years)", ylabel=f"Length ({unit})")
        ax.set(xlim=(0, ages[-1]), ylim=(0, 1.5 * size))
        ax.legend(loc="lower right")
        ax2.plot(Linf, k, ".", color=BLUE, label="60 refits")
        ax2.plot(size, truth["k"], "*", color=ORANGE, markersize=13, label="Truth")
        ax2.set(xlabel=f"Linf ({unit})", ylabel="k (per year)")
        ax2.set(xlim=(0.7 * size, 1.7 * size), ylim=(0, 2.2 * truth["k"]))
        ax2.legend(loc="upper right")
        low, high = np.quantile(Linf, [0.025, 0.975])
        middle = f"{low:,.0f} to {high:,.0f}"
        return {
            f"Estimated Linf ({unit})": fit.params["Linf"] if fit.converged else "none",
            f"Middle 95% of refits ({unit})": middle if fit.converged else "none",
            "Fish aged": age.size,
        }

    youngest, oldest = int(ages_sampled[2]), int(ages_sampled[-1])
    spreads = _round(size / 70), _round(size / 11.7), _round(size / 17.5)
    return Explorer(
        picture,
        panels=2,
        oldest=Slider("Oldest age sampled", youngest, oldest, oldest - 2, step=1, unit="years"),
        per_age=Slider("Fish of each age", 4, 30, 8, step=1),
        spread=Slider("SD of length at age", *spreads, unit=unit),
    )


def growth_bias(curve: Any = None, *, unit: str = "mm") -> Explorer:
    """Bend a growth curve with gear that misses small fish, or by ageing fish too young.

    Parameters
    ----------
    curve, unit
        As in `growth_uncertainty`.
    """
    truth, rng = _curve(curve), np.random.RandomState(1)
    size, (ages_sampled, ages) = truth["Linf"], _ages(truth)
    true_age = np.repeat(ages_sampled, 40)
    scatter = rng.standard_normal((ages_sampled.size, 40))
    scatter = (scatter - scatter.mean(axis=1, keepdims=True)).ravel()  # so only bias is left
    length = growth.von_bertalanffy(true_age, **truth) * (1 + 0.12 * scatter)
    jitter = rng.uniform(-0.15, 0.15, length.size)

    def picture(ax: Axes, smallest: float, missed: float) -> dict[str, float]:
        age = true_age - missed * (true_age - 1)
        kept = length >= smallest
        fit = growth.fit_von_bertalanffy(age[kept], length[kept])
        x = age + jitter
        ax.plot(x[kept], length[kept], ".", color=GREY, markersize=3, label="Caught (simulated)")
        ax.plot(x[~kept], length[~kept], "x", color=RED, markersize=3, label="Missed")
        ax.plot(ages, fit.predict(ages), color=BLUE, label="Fitted")
        ax.plot(ages, growth.von_bertalanffy(ages, **truth), "--", color=ORANGE, label="Truth")
        ax.set(xlabel="Age as read (years)", ylabel=f"Length ({unit})")
        ax.set(xlim=(0, ages[-1]), ylim=(0, 1.37 * size))
        ax.legend(loc="lower right", ncols=2)
        return {f"{name} (truly {truth[name]:.3g})": value for name, value in fit.params.items()}

    return Explorer(
        picture,
        smallest=Slider("Smallest fish caught", 0, _round(0.69 * size), 0, unit=unit),
        missed=Slider("Share of later rings missed", 0.0, 0.6, 0.0, step=0.05),
    )


def _curve(curve: Any) -> dict[str, float]:
    """Linf, k and t0, from anything that holds them by name."""
    if curve is None:
        return {"Linf": 350.0, "k": 0.3, "t0": -0.5}
    rules = {"Linf": POSITIVE, "k": POSITIVE, "t0": FINITE}
    if not (hasattr(curve, "__contains__") and all(name in curve for name in rules)):
        raise InputError("curve must hold Linf, k and t0, as a von Bertalanffy fit does.")
    if not getattr(curve, "converged", True):
        raise InputError(f"There is no growth curve to explore. {curve.notes[0]}")
    return {name: number(name, curve[name], rule) for name, rule in rules.items()}


def _ages(truth: dict[str, float]) -> tuple[Floats, Floats]:
    """Whole ages up to one when growth is nearly over, and finer ones to draw a curve with."""
    youngest = max(1, np.ceil(truth["t0"] + 0.5))
    ages = youngest + np.arange(np.clip(round(3.6 / truth["k"]), 12, 60))
    return ages, np.linspace(0, ages[-1] + 1, 40)


def _round(value: float) -> float:
    return float(f"{value:.2g}")


_CURVES = {"Beverton-Holt": recruitment.beverton_holt, "Ricker": recruitment.ricker}


def recruitment_variability(recruits: ArrayLike | None = None) -> Explorer:
    """Year-classes, and the stock of ages 2 to 10 that they add up to.

    Parameters
    ----------
    recruits : array_like, optional
        Recruits or their index in 12 or more years in a row, with the years as labels if it is a
        Series. By default they are simulated, with sliders for how they vary.
    """
    ages = np.arange(1, 11)

    def draw(ax: Axes, year: Floats, history: Floats, Z: float, top: float) -> dict[str, float]:
        """The last of `history` belong to `year`."""
        alive = survivors(1, Z, ages) * (ages >= 2)
        young, adults = history[-year.size :], np.convolve(history, alive / alive.sum(), "valid")
        label = "Recruits, age 1" + " (simulated)" * (recruits is None)
        ax.plot(year, young, "o--", color=BLUE, lw=1, ms=3, label=label)
        ax.plot(year[-adults.size :], adults, color=ORANGE, label="Adults, ages 2 to 10")
        ax.set(xlim=(year[0] - 1, year[-1] + 1), ylim=(0, top), xlabel="Year")
        ax.set_ylabel("Number (long-run mean = 1)")
        ax.legend(loc="upper right", ncols=2)
        return {
            "CV of these recruits": recruitment.cv(young),
            "CV of adults": recruitment.cv(adults),
        }

    def simulated(ax: Axes, cv: float, Z: float, autocorrelation: float) -> dict[str, float]:
        history = recruitment.simulate(49, 1, cv, autocorrelation=autocorrelation, seed=4)
        return draw(ax, np.arange(1.0, 41), history, Z, 6.5)

    Z = Slider("Total mortality Z", 0.2, 2, 0.4, step=0.05, unit="per year")
    if recruits is None:
        return Explorer(
            simulated,
            cv=Slider("Long-run CV of recruits", 0.1, 1.2, 0.8, step=0.05, unit="ratio"),
            Z=Z,
            autocorrelation=Slider("Correlation with last year", 0, 0.9, 0, step=0.05),
        )
    R = checked(recruits=(recruits, AMOUNT))[0].ravel()
    labelled = isinstance(recruits, pd.Series) and recruits.index.dtype.kind in "iuf"
    year = np.asarray(recruits.index, float) if labelled else np.arange(1.0, R.size + 1)  # type: ignore[union-attr]
    if R.size < 12 or not R.any() or (np.diff(year) != 1).any():
        raise InputError("recruits must cover 12 or more years in a row, in order, with some fish.")
    return Explorer(lambda ax, Z: draw(ax, year, R / R.mean(), Z, 1.3 * R.max() / R.mean()), Z=Z)


def stock_recruit_curves(
    spawners: ArrayLike | None = None, recruits: ArrayLike | None = None
) -> Explorer:
    """A stock-recruit curve, and how much of it shows through 30 simulated years.

    Parameters
    ----------
    spawners, recruits : array_like, optional
        Your own years, as for `fishdyn.recruitment.fit_ricker`, to fit a curve to by eye.
    """
    if spawners is not None or recruits is not None:
        return _curve_by_eye(spawners, recruits)
    grid, stocks = np.linspace(0, 400, 200), np.linspace(20, 390, 30)

    def picture(ax: Axes, name: str, a: float, b: float, cv: float) -> dict[str, float]:
        curve = _CURVES[name]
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
        name=Choice("Curve", list(_CURVES)),
        a=Slider("Slope a", 1, 8, 5, step=0.1, unit="recruits per spawner"),
        b=Slider("Crowding b", 0.005, 0.03, 0.01, step=0.001, unit="per 1,000 fish"),
        cv=Slider("CV about the curve", 0, 1, 0.2, step=0.05, unit="ratio"),
    )


def _curve_by_eye(spawners: ArrayLike | None, recruits: ArrayLike | None) -> Explorer:
    S, R = columns(
        spawners=(spawners, POSITIVE_AMOUNT), recruits=(recruits, POSITIVE_AMOUNT)
    ).arrays
    grid = np.linspace(0, 1.1 * S.max(), 200)

    def picture(ax: Axes, name: str, a: float, b: float) -> dict[str, float]:
        curve = _CURVES[name]
        ax.plot(S, R, "o", color=GREY, label="Observed years")
        ax.plot(grid, curve(grid, a, b), color=BLUE, label="Your curve")
        ax.set(xlim=(0, grid[-1]), ylim=(0, 1.25 * R.max()), xlabel="Spawners", ylabel="Recruits")
        ax.legend(loc="upper right", ncols=2)
        expected = np.maximum(curve(S, a, b), 1e-100 * R)
        return {"Sum of squared log residuals": np.sum(np.log(R / expected) ** 2)}

    def around(label: str, typical: float, unit: str) -> Slider:
        step = float(f"{typical / 10:.1g}")
        return Slider(label, step, 80 * step, 10 * step, step=step, unit=unit)

    return Explorer(
        picture,
        name=Choice("Curve", list(_CURVES)),
        a=around("Slope a", float(np.max(R / S)) / 4, "recruits per spawner"),
        b=around("Crowding b", 0.5 / float(np.median(S)), "per spawner"),
    )
