"""What each notebook asks.

Module chapter_NN holds PROBLEMS for exercise NN and TURNS for chapter NN. Module field_N holds
PROBLEMS for that field case.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..._checks import one_of
from ..._errors import InputError
from .._answers import Function, Number, Pick, Problem

_MODULES = {
    module.name.removeprefix("chapter_"): module.name
    for module in pkgutil.iter_modules(__path__)
    if module.name.startswith(("chapter_", "field_"))
}


def chapters() -> list[str]:
    """The names of the exercises: chapter numbers, then field cases."""
    return sorted(name for name in _MODULES if _held(name, "PROBLEMS"))


def problems_of(name: str) -> Sequence[Problem]:
    """One exercise's problems, in order."""
    if not _held(name, "PROBLEMS"):
        one_of("name", name, chapters())
    return tuple(_held(name, "PROBLEMS"))


def turn_of(name: str) -> tuple[Number | Function | Pick, str]:
    """The answer and the working of a "your turn" line with a name such as ``"03.annual"``."""
    chapter = str(name).partition(".")[0]
    turns = {f"{chapter}.{key}": turn for key, turn in (_held(chapter, "TURNS") or {}).items()}
    if name not in turns:
        raise InputError(f"There is no turn {name!r}. Put back the name that the chapter gave.")
    return turns[name]


def _held(name: str, what: str) -> Any:
    return name in _MODULES and getattr(import_module(f".{_MODULES[name]}", __name__), what, None)
