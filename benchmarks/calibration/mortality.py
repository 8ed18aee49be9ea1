"""Catch curves and Chapman-Robson, on one survey of a stock with constant mortality."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fishdyn.mortality import catch_curve, chapman_robson

from . import Design


def survey(fish: int, Z: float, sd: float = 0.0, ages: int = 60) -> Callable:
    """Age a random sample of fish. `sd` is that of the logs of the year-classes' first sizes."""

    def simulate(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        age = np.arange(1, ages + 1)
        alive = rng.lognormal(0, sd, ages) * np.exp(-Z * age)
        return age, rng.multinomial(fish, alive / alive.sum())

    return simulate


def designs(name: str, fit: Callable, *samples: tuple[float, ...], **options: int) -> list[Design]:
    return [
        Design(
            f"{name}: {fish:,} fish, Z {Z}" + f", year-class SD {sd}" * (sd > 0),
            survey(int(fish), Z, sd, **options),
            fit,
            {"Z": Z},
        )
        for fish, Z, sd in samples
    ]


SAMPLES = (100, 0.5, 0), (1000, 0.3, 0), (300, 0.5, 0.5)
DESIGNS = [
    *designs("Catch curve, suggested ages", catch_curve, *SAMPLES),
    *designs("Catch curve, six ages", partial(catch_curve, ages=(1, 6)), SAMPLES[2], ages=6),
    *designs("Weighted catch curve", partial(catch_curve, weighted=True), SAMPLES[2]),
    *designs("Chapman-Robson, suggested ages", chapman_robson, SAMPLES[0], SAMPLES[2]),
    *designs("Chapman-Robson, all ages", partial(chapman_robson, ages=(1, 60)), SAMPLES[2]),
]
