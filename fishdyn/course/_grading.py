"""From a folder of submissions to a table of marks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import NbGraderException

from .._checks import integer, listed
from .._errors import InputError
from .._seeds import normal_id
from ..tables import save_table
from ._assigning import FOLDER_NAME, course_config, open_gradebook
from ._autograde import STOPPED, autograde
from ._material import read_notebook, unused


def grade(folder: Path, exercises: Sequence[str], timeout: int, run: bool = True) -> Path:
    """Autograde each submission, and write every student's marks to a new CSV file."""
    timeout, config = integer("timeout", timeout, minimum=1), course_config(folder)
    with open_gradebook(config) as book:
        assigned = [assignment.name for assignment in book.assignments]
        roster = {student.id for student in book.students}
    names = [_assigned(name, assigned) for name in exercises] or assigned
    students = sorted(roster | {path.name for path in folder.glob("submitted/[!.]*/")})
    if not students:
        raise InputError(f"There are no students yet: {folder / 'submitted'} has no folders.")
    config.Autograde.create_student = not roster
    rows = []
    for name in sorted(set(names)):
        for student in students:
            obstacle = _obstacle(_notebook(folder, "submitted", student, name), student, roster)
            if run and obstacle is None:
                print(f"Grading {name} for {student}", flush=True)
                try:
                    autograde(config, name, student, timeout)
                except NbGraderException:
                    obstacle = "not graded: nbgrader could not run it"
            with open_gradebook(config) as book:
                rows.append(_row(book, folder, name, student, obstacle))
            if rows[-1]["note"]:
                print(f"  {name}, {student}: {rows[-1]['note']}", flush=True)
    return save_table(pd.DataFrame(rows), unused(folder / "marks.csv"))


def _assigned(wanted: str, assigned: Sequence[str]) -> str:
    for name in assigned:
        if wanted == name or name.startswith(f"{wanted.zfill(2)}_"):
            return name
    raise InputError(f"Exercise {wanted!r} was not assigned. The course has {listed(assigned)}.")


def _notebook(folder: Path, step: str, student: str, name: str) -> Path:
    return folder / step / student / name / f"{name}.ipynb"


def _obstacle(submission: Path, student: str, roster: set[str]) -> str | None:
    """Why a submission cannot be run, if it cannot."""
    if (roster and student not in roster) or not FOLDER_NAME.fullmatch(student):
        return "not graded: this folder's name is not an ID on the roster"
    if not submission.is_file():
        strays = sorted(path.name for path in submission.parents[1].glob("*.ipynb"))
        strays += sorted(path.name for path in submission.parent.glob("*.ipynb"))
        if strays:
            wanted = f"{submission.parent.name}/{submission.name}"
            return f"not graded: found {listed(strays)}, but not {wanted}"
        return "not submitted"
    try:
        read_notebook(submission)
    except InputError:
        return "not graded: the file is not a notebook"
    return None


def _row(
    book: Gradebook, folder: Path, name: str, student: str, obstacle: str | None
) -> dict[str, Any]:
    assignment = book.find_assignment(name)
    person = next((person for person in book.students if person.id == student), None)
    row = {
        "exercise": name,
        "student_id": student,
        "last_name": person and person.last_name,
        "first_name": person and person.first_name,
        "checked": None,
        "checked_out_of": assignment.max_code_score,
        "written": None,
        "written_out_of": assignment.max_written_score,
        "late_penalty": None,
        "total": None,
        "total_out_of": assignment.max_score,
    }
    if obstacle is not None:
        return row | {"total": 0.0 if obstacle == "not submitted" else None, "note": obstacle}
    try:
        submission = book.find_submission(name, student)
    except MissingEntry:
        submission = None
    graded = _notebook(folder, "autograded", student, name)
    if submission is None or not graded.is_file():
        return row | {"note": "not graded yet"}
    penalty = submission.late_submission_penalty
    # nbgrader's own needs_manual_grade comes back on at each regrading, even for a marked answer.
    grades = [grade for notebook in submission.notebooks for grade in notebook.grades]
    unread = any(grade.auto_score is None and grade.manual_score is None for grade in grades)
    notes = [*_remarks(graded, student), *["written answer still to mark"] * unread]
    return row | {
        "checked": submission.code_score,
        "written": None if unread else submission.written_score,
        "late_penalty": penalty,
        "total": max(0.0, submission.score - penalty),
        "note": "; ".join(notes),
    }


def _remarks(graded: Path, student: str) -> Iterator[str]:
    for number, cell in enumerate(read_notebook(graded).cells, start=1):
        if stopped := re.search(f'{STOPPED}: it ([a-z ]+)"', cell.source):
            yield f"cell {number} {stopped[1]}"
        typed = re.match(r"""student_id\s*=\s*["']?([^"'#\n]*)""", cell.source)
        if typed and normal_id(typed[1]) not in ("", normal_id(student)):
            yield f"the notebook carries the ID {typed[1].strip()[:40]!r}"
