"""Explorers for yield per recruit, on the black crappie of Lake Dora."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._checks import Floats
from ..growth import von_bertalanffy
from ..per_recruit import LifeHistory, Season, StockRecruit, botsford, equilibrium, pulse
from ..plots import BLUE, GREY, ORANGE, RED, draw, draw_survival
from ._controls import Slider
from ._explorer import Explorer

# Allen and Hightower (2010), Box 2.6. The box gives no maturity, so that is assumed.
_CRAPPIE = LifeHistory(
    Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8, maturity_age=3
)
_RATES = np.linspace(0, 1, 101)
_LIMITS = np.arange(150.0, 341)
_YIELD = "Yield (kg per 1,000 recruits)"
_LIMIT = "Minimum length limit (mm)"


def yield_per_recruit() -> Explorer:
    """Lake Dora's crappie yield against the exploitation rate and against the length limit."""

    def picture(
        left: Axes, right: Axes, u: float, min_length: float, M: float, length_cv: float
    ) -> dict[str, Any]:
        life = replace(_CRAPPIE, M=M)
        rates = np.concatenate([_RATES, np.full(_LIMITS.size + 1, u)])
        limits = np.concatenate([np.full(_RATES.size, min_length), _LIMITS, [min_length]])
        result = botsford(life, rates, min_length=limits, length_cv=length_cv, recruits=1000)
        by_rate, by_limit, now = np.split(result.yield_weight, [_RATES.size, -1])
        left.plot(_RATES, by_rate, color=BLUE)
        left.plot(u, now, "o", color=RED, markersize=9, clip_on=False)
        left.set(xlabel="Exploitation rate u (per year)", ylabel=_YIELD, xlim=(0, 1), ylim=(0, 600))
        right.plot(_LIMITS, by_limit, color=BLUE)
        right.plot(min_length, now, "o", color=RED, markersize=9, clip_on=False)
        right.set(xlabel=_LIMIT, ylabel=_YIELD, xlim=(150, 340), ylim=(0, 600))
        return {
            "Yield (kg)": now[0],
            "Fish kept": result.catch[-1],
            "Most yield at this limit comes at u": _RATES[by_rate.argmax()],
        }

    return Explorer(
        picture,
        panels=2,
        u=Slider("Exploitation rate u", 0, 1, 0.42, step=0.01, unit="per year"),
        min_length=Slider("Minimum length", 150, 340, 250, step=5, unit="mm"),
        M=Slider("Natural mortality M", 0.3, 0.9, 0.4, step=0.01, unit="per year"),
        length_cv=Slider("Spread of length at age", 0, 0.15, 0, step=0.01, unit="CV"),
    )


def catch_and_release() -> Explorer:
    """What a length limit gives in yield and in large fish, when some released fish die."""
    limits = _LIMITS[::5]

    def picture(
        left: Axes, right: Axes, u: float, discard_mortality: float, release: float
    ) -> dict[str, Any]:
        result = botsford(
            _CRAPPIE,
            u,
            min_length=limits,
            release=release,
            discard_mortality=np.array([[0], [discard_mortality]]),
            large_length=300,
            length_cv=0.1,
            recruits=1000,
        )
        large: Any = result.large_catch
        for ax, (harmless, actual) in ((left, result.yield_weight), (right, large)):
            ax.plot(limits, harmless, "--", color=GREY, label="If all released fish lived")
            ax.plot(limits, actual, color=BLUE, label="With discard deaths")
        left.set(xlabel=_LIMIT, ylabel=_YIELD, xlim=(150, 340), ylim=(0, 450))
        right.set(xlabel=_LIMIT, ylabel="Fish of 300 mm or more caught", xlim=(150, 340))
        right.set_ylim(0, 500)
        left.legend(loc="upper left", ncols=2, columnspacing=1, handlelength=1.5)
        best = result.yield_weight[1].argmax()
        return {
            "Limit with the most yield (mm)": limits[best],
            "Yield there (kg)": result.yield_weight[1, best],
            "Discard deaths there (fish)": result.discard_deaths[1, best],
        }

    return Explorer(
        picture,
        panels=2,
        u=Slider("Share of fish caught u", 0.05, 0.8, 0.42, step=0.01, unit="per year"),
        discard_mortality=Slider("Share of released fish that die", 0, 0.6, 0.1, step=0.01),
        release=Slider("Share of legal fish released", 0, 0.9, 0, step=0.05),
    )


def overfishing() -> Explorer:
    """Growth and recruitment overfishing in one picture, with an assumed stock-recruit curve."""

    def picture(
        ax: Axes, min_length: float, compensation: float, maturity_age: int
    ) -> dict[str, Any]:
        result = equilibrium(
            replace(_CRAPPIE, maturity_age=maturity_age),
            _RATES,
            recruitment=StockRecruit(compensation=compensation, unfished_recruits=1000),
            min_length=min_length,
            length_cv=0.1,
        )
        draw(result, ax)
        ax.set(ylabel="Yield (kg per year)", xlim=(0, 1), ylim=(0, 500))
        ax.set_title("Crappie with an assumed maturity and stock-recruit curve")
        best, gone = result.yield_weight.argmax(), _RATES[result.recruits == 0]
        return {
            "Best u if recruitment held": _RATES[result.constant_recruitment_yield.argmax()],
            "Best u in the long run": _RATES[best],
            "Long-run yield there (kg)": result.yield_weight[best],
            "Dies out from u": gone[0] if gone.size else "never",
        }

    return Explorer(
        picture,
        min_length=Slider("Minimum length", 150, 320, 160, step=5, unit="mm"),
        compensation=Slider("Compensation ratio", 2, 30, 5, step=0.5),
        maturity_age=Slider("Age at maturity", 1, 5, 3, step=1, unit="years"),
    )


_DURATION = 0.05
_TITLE = "Gulf corvina with stand-in growth"
_START = Slider("Pulse opens", 0, 0.95, 0.95, step=0.025, unit="time of year")
_F = Slider("F during the pulse", 0, 60, 20, step=1, unit="per year")
_M = Slider("Natural mortality M", 0.1, 0.6, 0.26, step=0.01, unit="per year")


def _corvina(k: float = 0.15, M: float = 0.26) -> LifeHistory:
    """Hart prints no growth curve. This stand-in passes through her 3,200 g at age 5."""
    a = 3200 / float(von_bertalanffy(5, 1, k, -1.14)) ** 3
    return LifeHistory(Linf=1, k=k, t0=-1.14, a=a, b=3, M=M, min_age=2, max_age=20)


def pulse_survival() -> Explorer:
    """True survival through yearly pulses, beside the two shortcuts (Hart's Figure 1)."""
    fished = replace(_corvina(), min_age=5, max_age=9)

    def picture(ax: Axes, start: float, duration: float, F: float, M: float) -> dict[str, Any]:
        result = pulse(replace(fished, M=M), F, season=Season(start, duration))
        draw_survival(result, ax, fished.ages, shortcuts=True)
        ax.set(ylabel="Share of 5-year-olds alive", xlim=(5, 9), ylim=(0, 1.02))
        ax.legend(loc="upper right")
        return {
            "Exploitation rate u": result.u,
            "Alive at age 6": result.survival(6),
            "The shortcuts say": result.survival(6, shortcut="discrete"),
        }

    return Explorer(
        picture,
        start=replace(_START, value=0.475),
        duration=Slider("Pulse lasts", 0.025, 0.5, _DURATION, step=0.025, unit="years"),
        F=_F,
        M=_M,
    )


def pulse_timing() -> Explorer:
    """Yield from a later pulse, with and without the growth since the birthday (Figure 2)."""
    rates = np.append(0, np.geomspace(0.2, 300, 40))

    @cache
    def curve(k: float, M: float, start: float, weight: str) -> tuple[Floats, Floats]:
        season = Season(start, _DURATION)
        result = pulse(
            _corvina(k, M), rates, season=season, entry_age=5, weight=weight, spawning_time=0
        )
        return result.u, result.yield_weight

    def picture(ax: Axes, start: float, k: float, M: float) -> dict[str, Any]:
        early, late = curve(k, M, 0, "midpulse"), curve(k, M, start, "midpulse")
        frozen = curve(k, M, start, "birthday")
        ax.plot(*early, color=GREY, linewidth=4, alpha=0.5, label="Pulse on the birthday")
        ax.plot(*late, color=BLUE, label="Your pulse")
        ax.plot(*frozen, "--", color=ORANGE, label="Your pulse, ignoring growth")
        ax.set(xlabel="Exploitation rate u (per year)", ylabel="Yield per recruit (g)")
        ax.set(xlim=(0, 1), ylim=(0, 2500), title=_TITLE)
        ax.legend(loc="upper center", ncols=3, columnspacing=1)
        return {
            "Highest possible u": np.exp(-M * start),
            "Top yield, birthday pulse (g)": early[1].max(),
            "Your pulse (g)": late[1].max(),
            "Ignoring growth (g)": frozen[1].max(),
        }

    return Explorer(
        picture,
        start=_START,
        k=Slider("Growth coefficient k", 0.15, 0.6, 0.15, step=0.01, unit="per year"),
        M=replace(_M, min=0.2, max=0.5),
    )


def pulse_spawning() -> Explorer:
    """Spawning potential when the fishery comes before, during or after spawning."""
    rates = np.linspace(0, 60, 61)

    @cache
    def curve(start: float, maturity_age: int) -> Floats:
        life, season = replace(_corvina(), maturity_age=maturity_age), Season(start, _DURATION)
        return pulse(
            life, rates, season=season, entry_age=5, weight="midpulse", spawning_time=0.5
        ).spr

    def picture(ax: Axes, start: float, F: int, maturity_age: int) -> dict[str, Any]:
        before, yours, after = (curve(time, maturity_age) for time in (0.45, start, 0.5))
        ax.plot(rates, after, ":", color=GREY, label="Pulse just after spawning")
        ax.plot(rates, before, "--", color=GREY, label="Pulse just before spawning")
        ax.plot(rates, yours, color=BLUE, label="Your pulse")
        ax.plot(F, yours[F], "o", color=RED, markersize=9, clip_on=False)
        ax.set(xlabel="F during the pulse (per year)", ylabel="Spawning potential ratio")
        ax.set(xlim=(0, 60), ylim=(0, 1), title=f"{_TITLE}, spawning at mid-year")
        ax.legend(loc="upper right")
        return {"SPR": yours[F], "Fishing just before": before[F], "Just after": after[F]}

    return Explorer(
        picture,
        start=Slider("Pulse opens", 0.4, 0.55, 0.475, step=0.005, unit="time of year"),
        F=_F,
        maturity_age=Slider("Age at maturity", 2, 7, 3, step=1, unit="years"),
    )
