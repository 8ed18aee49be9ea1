"""A student's own numbers, and feedback on their answers."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listed, one_of
from .._errors import InputError
from .._seeds import lasting_stream, normal_id
from ._answers import UNANSWERED, Problem, is_blank
from ._problems import chapters, problems_of


class Exercise:
    """One chapter's problems, with numbers that belong to one student.

    Parameters
    ----------
    name : str
        The chapter number, such as ``"03"``, or any name for your own `problems`.
    student_id : str
        The same ID gives the same numbers on every machine. Letter case and spaces around it
        do not matter. Under ``nbgrader autograde`` the roster's ID is used instead.
    problems : list of Problem, optional
        Your own problems, in place of the chapter's.

    Examples
    --------
    >>> from fishdyn.course import Number, Problem
    >>> survival = Problem(
    ...     data=lambda rng: {"Z": round(rng.uniform(0.2, 1.2), 2)},
    ...     answers={"S": Number(lambda data: np.exp(-data.Z), kind="proportion")},
    ... )
    >>> exercise = Exercise("quiz", "s123", problems=[survival])
    >>> exercise.check(1, S=100 * np.exp(-exercise.data(1).Z))
    ✗ S: That looks like a percentage. Give a proportion, between 0 and 1.
    """

    def __init__(
        self, name: str | int, student_id: str | int = "", problems: Sequence[Problem] | None = None
    ) -> None:
        self.name = str(name)
        if problems is None:
            self.name = self.name.zfill(2)
            one_of("name", self.name, chapters())
            problems = problems_of(self.name)
        self._problems = dict(enumerate(problems, start=1))
        self._mode = os.environ.get("NBGRADER_EXECUTION")
        if self._mode == "autograde":
            student_id = Path.cwd().parent.name  # nbgrader runs in autograded/ID/ASSIGNMENT
        if not isinstance(student_id, str | int | np.integer):
            raise InputError(f'student_id must be text in quotes, like "s123", not {student_id!r}.')
        self.student_id = normal_id(str(student_id))
        self._right: dict[int, bool] = {}
        self._last_asked: int | None = None

    def data(self, problem: int) -> ProblemData:
        """Your numbers for a problem. Reach each by name, as in ``data.count``."""
        data = self._data(problem)
        self._last_asked = problem
        return data

    def _data(self, problem: int) -> ProblemData:
        one_of("problem", problem, self._problems)
        rng = lasting_stream(self.name, int(problem), self.student_id)
        return ProblemData(self._problems[problem].data(rng))

    def check(self, problem: int, /, **answers: Any) -> None:
        """Say whether each answer is right, with a hint for one that is not.

        Under nbgrader a wrong or missing answer also raises `AssertionError`, which is how a
        test cell loses its marks.
        """
        data = self._data(problem)
        asked = self._problems[problem].answers
        if unknown := answers.keys() - asked.keys():
            raise InputError(f"Problem {problem} asks for {listed(asked)}, not {listed(unknown)}.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # nbgrader gives no marks to a cell that warns
            hints = {
                name: UNANSWERED if is_blank(answers.get(name)) else kind._hint(answers[name], data)
                for name, kind in asked.items()
            }
        for name, hint in hints.items():
            mark = "✓" if hint is None else "…" if hint.startswith(UNANSWERED) else "✗"
            print(f"{mark} {name}: {hint or 'Right.'}")
        self._right[problem] = all(hint is None for hint in hints.values())
        wrong = any(hint and not hint.startswith(UNANSWERED) for hint in hints.values())
        if wrong and self._last_asked not in (None, problem):
            print(
                f"The last data cell that you ran was problem {self._last_asked}'s. Run problem "
                f"{problem}'s data cell, then your answer, then this check."
            )
        if self._mode and not self._right[problem]:
            raise AssertionError(f"Problem {problem} is not right yet.")

    def progress(self) -> None:
        """Say how many problems were right when last checked."""
        left = [number for number in self._problems if not self._right.get(number)]
        total = len(self._problems)
        rest = f" Still to do: {listed(left)}." if left else ""
        print(f"{total - len(left)} of {total} problems are right.{rest}")

    def __repr__(self) -> str:
        if self.student_id:
            return f"Exercise {self.name}, with the numbers for {self.student_id!r}."
        return (
            f"Exercise {self.name}, with practice numbers. Enter your student ID to get your own."
        )


class ProblemData:
    """A problem's numbers as attributes. They show in full, since a student may retype them."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"data has no {name!r}. It has {listed(vars(self))}. If those belong to another "
            "problem, run this problem's data cell again."
        )

    def __repr__(self) -> str:
        lines = []
        for name, value in vars(self).items():
            if isinstance(value, pd.DataFrame | pd.Series):
                lines += [f"data.{name} ({len(value)} rows) =", value.to_string(max_rows=16)]
            elif isinstance(value, np.ndarray):
                shown = np.array2string(value, separator=", ", threshold=40, suppress_small=True)
                lines.append(f"data.{name} = {shown}")
            else:
                shown = f"{value:.12g}" if isinstance(value, float) else str(value)
                lines.append(f"data.{name} = {shown}")
        return "\n".join(lines)
