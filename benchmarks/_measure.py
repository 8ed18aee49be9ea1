"""Timing a call, and printing a table."""

import statistics
import time
from collections.abc import Callable
from typing import Any


def median_seconds(job: Callable[[], Any], repeats: int = 5) -> float:
    """The median wall time after one untimed call, which is how peers.R times R."""
    job()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
