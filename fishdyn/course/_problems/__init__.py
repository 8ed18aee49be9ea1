"""The problems of each exercise: module chapter_NN holds PROBLEMS for chapter NN."""

from __future__ import annotations

import pkgutil
from collections.abc import Sequence
from importlib import import_module

from .._answers import Problem


def chapters() -> list[str]:
    """The chapter numbers that have an exercise."""
    names = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(name.removeprefix("chapter_") for name in names if name.startswith("chapter_"))


def problems_of(chapter: str) -> Sequence[Problem]:
    """One chapter's problems, in order."""
    return tuple(import_module(f".chapter_{chapter}", __name__).PROBLEMS)
