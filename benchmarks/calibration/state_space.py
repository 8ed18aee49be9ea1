"""Stocks with hidden states. Each gear's F is a free random walk, as the model assumes."""

from functools import partial

import numpy as np

import fishdyn as fd

from . import Design

R, K = 0.5, 8000.0
TRUTH = {"F_MSY": R / 2, "MSY": R * K / 4}


def stock(
    years: int,
    first_F: list[float],
    process: float,
    walk: float,
    catch: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Catch by gear, and an index as noisy as the biomass. A year is 20 midpoint steps."""
    steps = rng.normal(0, walk, (years, len(first_F)))
    F = first_F * np.exp(np.cumsum(steps, axis=0) - steps[0])
    B = [K * rng.lognormal(0, process)]
    for total in F.sum(axis=1)[:-1]:
        x = np.log(B[-1])
        for _ in range(20):
            halfway = x + (R * (1 - np.exp(x) / K) - total) / 40
            x += (R * (1 - np.exp(halfway) / K) - total) / 20
        B.append(np.exp(x) * rng.lognormal(0, process))
    mean = (np.array(B) + np.array([B[0], *B[:-1]])) / 2
    return F * mean[:, None] * rng.lognormal(0, catch, F.shape), B * rng.lognormal(
        0, process, years
    )


fit = partial(fd.state_space.fit, index_follows="state", offset=0)

DESIGNS = [
    Design(
        "State-space model: 50 years, two gears, SDs 0.1 and 0.2",
        partial(stock, 50, [0.15, 0.05], 0.1, 0.1, 0.2),
        fit,
        TRUTH,
        400,
        {"profile": 50, "bootstrap": 0},
    ),
    Design(
        "State-space model: 25 years, one gear, SDs 0.1 and 0.2",
        partial(stock, 25, [0.2], 0.1, 0.1, 0.2),
        fit,
        TRUTH,
        400,
        {"profile": 50, "bootstrap": 0},
    ),
    Design(
        "State-space model: 50 years, two gears, SDs 0.27 and 0.47, as for yellowfin",
        partial(stock, 50, [0.05, 0.02], 0.27, 0.27, 0.47),
        fit,
        TRUTH,
        200,
        {"profile": 0, "bootstrap": 0},
    ),
    Design(
        "State-space model: 50 years, two gears, F with its own SD of 0.2",
        partial(stock, 50, [0.1, 0.03], 0.08, 0.2, 0.2),
        partial(fit, own_sigma=["F"]),
        TRUTH,
        100,
        {"profile": 0, "bootstrap": 0},
    ),
]
