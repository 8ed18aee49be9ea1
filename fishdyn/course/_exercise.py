"""A student's own numbers, and feedback on their answers."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listed, one_of
from .._errors import InputError, held_warnings
from .._seeds import lasting_stream, normal_id
from ._answers import (
    CLOSE,
    MORE_DIGITS,
    UNANSWERED,
    UNNAMED,
    Function,
    Number,
    Pick,
    Problem,
    is_blank,
)
from ._problems import problems_of, turn_of
from ._slips import BELOW_ZERO, in_plain_words

_EXAMPLES = ["", *(f"example {number}" for number in range(1, 12))]  # IDs for a hint's working
_missed_turns: Counter[str] = Counter()


@contextmanager
def _quietly() -> Iterator[None]:
    """A slip may overflow or spoil a fit. A student sees only their own work's warnings."""
    with held_warnings(), np.errstate(all="ignore"):
        yield


class Exercise:
    """One chapter's problems, with numbers that belong to one student.

    Parameters
    ----------
    name : str
        A chapter's number, such as ``"03"``, a field case, such as ``"field_1"``, or any name
        for your own `problems`.
    student_id : str
        The same ID gives the same numbers on every machine. Letter case and spaces around it
        do not matter. Under ``nbgrader autograde`` the roster's ID is used instead.
    problems : list of Problem, optional
        Your own problems, in place of the chapter's.
    term : str, optional
        A key that gives every ID other numbers, as set by ``fishdyn assign --term``.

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
        self,
        name: str | int,
        student_id: str | int = "",
        problems: Sequence[Problem] | None = None,
        *,
        term: str = "",
    ) -> None:
        self.name = str(name)
        if problems is None:
            self.name = self.name.zfill(2)
            problems = problems_of(self.name)
        self._problems = dict(enumerate(problems, start=1))
        self._mode = os.environ.get("NBGRADER_EXECUTION")
        if self._mode == "autograde":
            # nbgrader runs in autograded/ID/ASSIGNMENT
            student_id = os.environ.get("FISHDYN_STUDENT_ID") or Path.cwd().parent.name
        if not isinstance(student_id, str | int | np.integer):
            raise InputError(f'student_id must be text in quotes, like "s123", not {student_id!r}.')
        self.student_id = normal_id(str(student_id))
        self._term = [normal_id(str(term))] if term else []
        self._right: dict[int, bool] = {}
        self._misses: Counter[int] = Counter()
        self._hints_given: Counter[int] = Counter()
        self._last_asked: int | None = None
        if not self._mode:
            _explain_errors()

    def data(self, problem: int) -> ProblemData:
        """Your numbers for a problem. Reach each as ``data.count`` or ``data["count"]``."""
        data = self._data(problem, self.student_id)
        self._last_asked = problem
        return data

    def check(self, problem: int, /, **answers: Any) -> None:
        """Say whether each answer is right, and name the slip in one that is not.

        Under nbgrader a wrong or missing answer also raises `AssertionError`, which is how a
        test cell loses its marks.
        """
        data = self._data(problem, self.student_id)
        asked = self._problems[problem].answers
        if unknown := answers.keys() - asked.keys():
            raise InputError(f"Problem {problem} asks for {listed(asked)}, not {listed(unknown)}.")
        # nbgrader gives no marks to a cell that warns, and a student's function may give any
        # warning. Only a filter on the whole process stops them all, but nbgrader moves no slider.
        with warnings.catch_warnings(action="ignore") if self._mode else nullcontext():
            marks: list[str] = []
            for name, kind in asked.items():
                marks.append(_report(name, kind, answers.get(name, ...), data, "✗" in marks))
        self._right[problem] = set(marks) == {"✓"}
        if "✗" in marks:
            self._misses[problem] += 1
            if self.student_id and _all_right(asked, answers, self._data(problem, "")):
                print("Those answers fit the practice numbers. If you used those, use your own.")
            elif self._last_asked not in (None, problem):
                print(
                    f"The last data cell that you ran was problem {self._last_asked}'s. Run "
                    f"problem {problem}'s data cell, then your answer, then this check."
                )
            elif marks.count("✗") > 1:
                print(f"Mend {[*asked][marks.index('✗')]} first: a later answer may rest on it.")
            if self._misses[problem] > 1 and self._problems[problem].hints:
                print(f"Stuck? Run exercise.hint({problem}) in a new cell. It costs no marks.")
        if self._mode and not self._right[problem]:
            raise AssertionError(f"Problem {problem} is not right yet.")

    def hint(self, problem: int) -> None:
        """Give the next hint for a problem: the idea, then the plan, then the working.

        The working uses practice numbers, never yours. After the last hint, all are shown.
        """
        one_of("problem", problem, self._problems)
        hints, given = self._problems[problem].hints, self._hints_given[problem]
        self._hints_given[problem] += 1
        if not hints:
            print(f"Problem {problem} has no hints. Its check names the slips that it knows.")
        for step in [given] if given < len(hints) else range(len(hints)):
            hint = hints[step]
            text = hint if isinstance(hint, str) else self._working(problem, hint)
            print(f"Hint {step + 1} of {len(hints)}. {text}")
        if given + 1 < len(hints):
            print("Run this again for the next hint.")

    def progress(self) -> None:
        """Say how many problems were right when last checked."""
        left = [number for number in self._problems if not self._right.get(number)]
        total = len(self._problems)
        rest = f" Still to do: {listed(left)}." if left else ""
        print(f"{total - len(left)} of {total} problems are right.{rest}")

    def _data(self, problem: int, student_id: str) -> ProblemData:
        one_of("problem", problem, self._problems)
        asked = self._problems[problem]
        stream = partial(_stream, self.name, student_id, self._term)
        return ProblemData(asked.data(stream(asked.stream or int(problem))), asked.labels, stream)

    @_quietly()
    def _working(self, problem: int, write: Callable[[Any], str]) -> str:
        """The working on the first practice data that show none of this student's answers."""
        own, answers = self._data(problem, self.student_id), self._problems[problem].answers
        asked = [(x, x._right(own)) for x in answers.values() if isinstance(x, Number)]
        tried = []
        for example in _EXAMPLES:
            data = self._data(problem, example)
            if example == self.student_id:
                continue
            text = write(data)
            shown = np.array(re.findall(r"\d+\.?\d*", re.sub(r",(?=\d{3})", "", text)), dtype=float)
            shared = sum(x._matches(x._right(data), right) for x, right in asked)
            seen = sum(x._matches(y, abs(right)) for x, right in asked for y in shown)
            tried.append((shared + (repr(data) == repr(own)), seen, text))
            if tried[-1][:2] == (0, 0):
                break
        return f"Here is the working on practice numbers, which are not yours.\n{min(tried)[2]}"

    def __repr__(self) -> str:
        if self.student_id:
            return f"Exercise {self.name}, with the numbers for {self.student_id!r}."
        return (
            f"Exercise {self.name}, with practice numbers. Enter your student ID to get your own."
        )


def your_turn(name: str, answer: Any, /, **given: Any) -> None:
    """Check the answer to one of a chapter's "your turn" lines. A second miss shows the working.

    Parameters
    ----------
    name : str
        Which one, as the chapter's cell gives it.
    answer
        Your answer. While it is still ``...``, you are only reminded to fill it in.
    **given
        Any of the chapter's values that the right answer depends on.
    """
    kind, working = turn_of(name)
    if answer is not None and is_blank(answer):
        print("… Your turn: replace the ... above, and run this cell again.")
    elif _report("Your turn", kind, answer, ProblemData(given)) == "✗":
        _missed_turns[name] += 1
        print(f"One way: {working}" if _missed_turns[name] > 1 else "Try once more.")


class ProblemData:
    """A problem's numbers by name. They show in full, since a student may retype them."""

    __slots__ = ("__dict__", "_labels", "_stream")
    __iter__ = None  # brackets take names, not positions

    def __init__(
        self, values: Mapping[str, Any], labels: Mapping[str, str] | None = None, stream: Any = None
    ) -> None:
        vars(self).update(values)
        self._labels = labels or {}
        self._stream = stream  # by problem, for a slip that carries over another one's numbers

    def __getattr__(self, name: str) -> Any:
        raise _NoSuchData(
            f"data has no {name!r}. It has {listed(vars(self), most=30)}. If those belong to "
            "another problem, run this problem's data cell again."
        )

    def __getitem__(self, name: str) -> Any:
        return getattr(self, str(name))

    def __contains__(self, name: object) -> bool:
        return name in vars(self)

    def __repr__(self) -> str:
        lines = []
        for name, value in vars(self).items():
            label = f"  # {self._labels[name]}" if name in self._labels else ""
            if isinstance(value, pd.DataFrame | pd.Series):
                lines += [f"data.{name} ({len(value)} rows) ={label}", value.to_string(max_rows=16)]
                continue
            if isinstance(value, np.ndarray):
                shown = np.array2string(value, separator=", ", threshold=40, suppress_small=True)
            else:
                shown = f"{value:.12g}" if isinstance(value, float) else str(value)
            first, *rest = shown.split("\n")
            lines += [f"data.{name} = {first}{label}", *rest]
        return "\n".join(lines)


class _NoSuchData(InputError, AttributeError):
    """Shown as briefly as any `InputError`."""


def _stream(name: str, student_id: str, term: list[str], problem: int) -> np.random.RandomState:
    return lasting_stream(name, problem, student_id, *term)


def _report(
    name: str,
    kind: Number | Function | Pick,
    answer: Any,
    data: ProblemData,
    after_a_miss: bool = False,
) -> str:
    """Print the verdict on one answer, and return its mark."""
    with _quietly():
        hint = UNANSWERED if is_blank(answer) else kind._hint(answer, data)
        remark = hint is None and not isinstance(kind, Pick) and kind._remark(answer, data)
    if answer is None:
        hint = f"{UNANSWERED} This is None, Python's word for no value. Where did it come from?"
    elif after_a_miss and hint in (CLOSE, UNNAMED, BELOW_ZERO):
        hint = "Not right yet, perhaps only because it rests on a wrong answer above."
    if hint is None:
        passes = "It passes here." if callable(answer) else "Near enough to pass, but not exact."
        mark, hint = "✓", f"{passes} {remark}" if remark else "Right."
    else:
        mark = "…" if hint.startswith(UNANSWERED) or hint.endswith(MORE_DIGITS) else "✗"
    print(f"{mark} {name}: {hint}")
    return mark


@_quietly()
def _all_right(asked: Mapping[str, Any], answers: Mapping[str, Any], data: ProblemData) -> bool:
    numbers = {name: kind for name, kind in asked.items() if isinstance(kind, Number)}
    return {kind._hint(answers.get(name), data) for name, kind in numbers.items()} == {None}


def _explain_errors() -> None:
    """From now on, follow a cell's error with what it means."""
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    if shell and _explain not in shell.events.callbacks["post_run_cell"]:
        shell.events.register("post_run_cell", _explain)


def _explain(result: Any) -> None:
    error = result and (result.error_before_exec or result.error_in_exec)
    if error and (meaning := in_plain_words(error)):
        print(f"What this error means: {meaning}")
