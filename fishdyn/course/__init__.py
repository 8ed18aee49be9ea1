"""Exercises with instant feedback. The command line and the instructor's tools live here too."""

from ._answers import Function, Number, Pick, Problem
from ._exercise import Exercise, your_turn

__all__ = ["Exercise", "Function", "Number", "Pick", "Problem", "your_turn"]
