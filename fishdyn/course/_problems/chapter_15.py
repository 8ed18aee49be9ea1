"""The turns in chapter 15, whose exercise is a memo."""

from __future__ import annotations

from .._answers import Number

TURNS = {
    "leftover": (
        Number(
            lambda d: d.Z - d.F,
            {"Z is the total, F + M. Take the fishing away from it.": lambda d: d.Z + d.F},
            kind="rate",
        ),
        "Z - F",
    ),
    "cost": (
        Number(
            lambda d: 400 * 3 + 100 * 20 + 3 * 100,
            {
                "The 100 aged fish are among the 400, so they are caught only once.": lambda d: (
                    3800
                ),
                "The 100 aged fish have to be caught too, at 3 credits each.": lambda d: 3200,
                "Only 100 of the 400 fish are aged.": lambda d: 9500,
            },
        ),
        "400 * 3 + 100 * 20 + 3 * 100",
    ),
}
