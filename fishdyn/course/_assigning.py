"""Setting up an ordinary nbgrader course folder from fishdyn's exercises."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config, PyFileConfigLoader

from .._checks import listed
from .._errors import InputError
from .._seeds import normal_id
from ..tables import read_table
from ._material import numbered, read_notebook, write_new

#: Stubs that raise nothing, so that Run All on a blank copy reaches the end.
STUBS = {"code_stub": {"python": "# Your code here"}, "text_stub": "*Write your answer here.*"}

_CONFIG_FILE = "nbgrader_config.py"
_CONFIG = f"""c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "fishdyn"

# Stubs that raise no error, so that Run All on a blank copy reaches the end.
c.ClearSolutions.code_stub = {STUBS["code_stub"]!r}
c.ClearSolutions.text_stub = {STUBS["text_stub"]!r}

# Put back a check cell that a student has deleted.
c.OverwriteCells.add_missing_cells = True
"""
LOG = logging.getLogger("fishdyn.nbgrader")  # nbgrader's own would hide the cause of a failure
LOG.setLevel(logging.ERROR)
FOLDER_NAME = re.compile(r"\w([\w.@ -]*\w)?")  # IDs and exercise names become folders
_DETAILS = ("first_name", "last_name", "email")


def assign(folder: Path, exercises: Sequence[str], roster: Path | None) -> list[Path]:
    """Add exercises and students to a course folder. Returns the notebooks to hand out.

    A source notebook or setting that is already there is kept, and its release is rebuilt.
    """
    sources = [numbered("exercises/solutions", name, "exercise") for name in exercises]
    for source in sources:
        _check_source(source)
    students = {} if roster is None else _read_roster(roster)
    write_new(folder / _CONFIG_FILE, _CONFIG.encode())
    config = course_config(folder)
    for source in sources:
        write_new(folder / "source" / source.stem / source.name, source.read_bytes())
        directory = CourseDirectory(config=config, assignment_id=source.stem)
        try:
            GenerateAssignment(coursedir=directory, config=config, log=LOG, force=True).start()
        except NbGraderException as error:
            raise InputError(f"nbgrader could not release {source.stem}. {error}") from None
    with open_gradebook(config) as book:
        known = {normal_id(student.id): student.id for student in book.students}
        for student_id, details in students.items():
            book.update_or_create_student(known.get(normal_id(student_id), student_id), **details)
        for student in book.students:
            for assignment in book.assignments:
                (folder / "submitted" / student.id / assignment.name).mkdir(
                    parents=True, exist_ok=True
                )
    return [folder / "release" / source.stem / source.name for source in sources]


def course_config(folder: Path) -> Config:
    """The folder's nbgrader settings, with any that the instructor has added."""
    if not (folder / _CONFIG_FILE).is_file():
        raise InputError(f"{folder} is not a course folder. Make one with fishdyn assign.")
    if re.search(r"[*?\[]", str(folder.resolve())):
        raise InputError(f"nbgrader cannot work in {folder.resolve()}: take *, ? and [ out of it.")
    config = PyFileConfigLoader(_CONFIG_FILE, str(folder)).load_config()
    config.CourseDirectory.root = str(folder.resolve())
    return config


def open_gradebook(config: Config) -> Gradebook:
    """The course's nbgrader database."""
    directory = CourseDirectory(config=config)
    return Gradebook(directory.db_url, directory.course_id)


def _check_source(source: Path) -> None:
    if not FOLDER_NAME.fullmatch(source.stem):
        raise InputError(f"Rename {source.name}, using only letters, digits, _ and -.")
    cells = read_notebook(source).cells
    if not any("BEGIN SOLUTION" in cell.source and "nbgrader" in cell.metadata for cell in cells):
        raise InputError(
            f"{source} has no nbgrader solutions. Give the worked notebook, not a student's copy."
        )


def _read_roster(path: Path) -> dict[str, dict[str, str]]:
    """Each student's details by ID. All of it is read as text, so that 00123 keeps its zeros."""
    table = read_table(path, text=True, totals="keep")  # Sum is a surname
    table.columns = [str(name).replace(" ", "_") for name in table.columns]
    column = next((name for name in ("id", "student_id") if name in table), None)
    if column is None:
        raise InputError(f"{path} needs a column named id. It has {listed(table.columns)}.")
    students: dict[str, dict[str, str]] = {}
    seen = set()
    for position, row in enumerate(table.to_dict("records"), start=1):
        student_id = "" if pd.isna(row[column]) else str(row[column]).strip()
        if not FOLDER_NAME.fullmatch(student_id):
            raise InputError(
                f"Student {position} in {path} has the ID {student_id!r}. An ID names a folder, "
                "so it needs letters or digits, with only . @ _ - or spaces between them."
            )
        if normal_id(student_id) in seen:
            raise InputError(
                f"{path} has the ID {student_id!r} twice. Give each student their own."
            )
        seen.add(normal_id(student_id))
        students[student_id] = {key: str(row[key]) for key in _DETAILS if pd.notna(row.get(key))}
    return students
