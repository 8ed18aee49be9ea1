"""An ordinary nbgrader course folder, and adding exercises and students to it."""

from __future__ import annotations

import json
import logging
import re
import shutil
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config, PyFileConfigLoader

from .._errors import InputError
from .._seeds import normal_id
from ._class_files import FOLDER_NAME, Sheet, Student, read_roster, spellings
from ._material import digest, material, numbered, read_notebook, unused, write_new
from ._mending import exercise_calls, grade_id, set_term, setting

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


class Course:
    """A course folder. `record` is fishdyn.json, which holds what nbgrader has no place for."""

    def __init__(self, folder: Path) -> None:
        if not (folder / _CONFIG_FILE).is_file():
            raise InputError(f"{folder} is not a course folder. Make one with fishdyn assign.")
        if re.search(r"[*?\[]", str(folder.resolve())):
            raise InputError(
                f"nbgrader cannot work in {folder.resolve()}: take *, ? and [ out of it."
            )
        self.folder, self._file = folder, folder / "fishdyn.json"
        self.config = PyFileConfigLoader(_CONFIG_FILE, str(folder)).load_config()
        self.config.CourseDirectory.root = str(folder.resolve())
        self.record: dict[str, Any] = {"identifiers": {}, "exercises": {}}
        try:
            self.record |= json.loads(self._file.read_bytes()) if self._file.exists() else {}
        except (ValueError, TypeError):
            raise InputError(f"{self._file} is damaged. Remove it, and assign again.") from None

    def save(self) -> None:
        """Write the record, whole or not at all."""
        draft = self._file.with_suffix(".part")
        draft.write_text(json.dumps(self.record, indent=1), encoding="utf-8")
        draft.replace(self._file)

    def about(self, name: str) -> dict[str, Any]:
        """One exercise's part of the record."""
        return self.record["exercises"].setdefault(name, {"received": {}})

    def receipt(self, name: str, student: str) -> dict[str, Any]:
        """The record of one submission: the file that it came from, and what went wrong."""
        return self.about(name)["received"].setdefault(student, {})

    def sheet(self, name: str) -> Sheet | None:
        """The roster that an exercise's marks go back in."""
        stored = self.about(name).get("sheet") or self.record.get("sheet")
        return Sheet(**stored) if stored else None

    @contextmanager
    def book(self) -> Iterator[Gradebook]:
        """nbgrader's database."""
        with _quietly(), self._gradebook as book:
            yield book

    @cached_property
    def _gradebook(self) -> Gradebook:
        """Made once, so that each query is compiled once. It reconnects after being closed."""
        directory = CourseDirectory(config=self.config)
        return Gradebook(directory.db_url, directory.course_id)

    def notebook(self, step: str, name: str, student: str = ".") -> Path:
        """Where an exercise is at one of nbgrader's steps, such as source or submitted."""
        return self.folder / step / student / name / f"{name}.ipynb"

    def owners(self) -> dict[str, set[str]]:
        """The students to whom each identifier belongs."""
        owners = defaultdict(set)
        with self.book() as book:
            for x in book.students:
                for identifier in [x.id, x.email or "", *self.record["identifiers"].get(x.id, [])]:
                    for spelling in spellings(identifier):
                        owners[spelling].add(x.id)
        return dict(owners)

    def set_aside(self, path: Path) -> Path:
        """Copy a file that is about to be replaced to the folder earlier/."""
        kept = unused(self.folder / "earlier" / path.relative_to(self.folder))
        write_new(kept, path.read_bytes())
        return kept

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder inside the course, where nbgrader can reach it, that is removed afterwards."""
        with TemporaryDirectory(prefix=".fishdyn-", dir=self.folder) as name:
            yield Path(name)

    def converter(self, kind: Any, settings: dict[str, Any], **place: str) -> Any:
        """One of nbgrader's converters, with the folder's settings and then these."""
        config = deepcopy(self.config)
        config.merge(Config(settings))
        return kind(coursedir=CourseDirectory(config=config, **place), config=config, force=True)


def run(converter: Any) -> None:
    """Start a converter. Where nbgrader would log a traceback, raise its last line."""
    causes: list[str] = []
    converter.log = logging.Logger("nbgrader", logging.ERROR)
    converter.log.addHandler(handler := logging.Handler())
    handler.emit = lambda record: causes.append(record.getMessage())  # type: ignore[method-assign]
    try:
        with _quietly():
            converter.start()
    except NbGraderException as error:
        found = re.findall(r"(?m)^[\w.]*(?:Error|Exception|Kernel): (.+)", "\n".join(causes))
        raise InputError((found[0] if found else str(error)).strip(" .")) from None


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Object of type .* not in session")  # nbgrader's own
        yield


def assign(
    folder: Path,
    exercises: Sequence[str],
    roster: Path | None,
    id_column: str | None = None,
    term: str | None = None,
) -> None:
    """Add exercises and students to a course folder, and say what to hand out."""
    sources = [_source(folder, name) for name in exercises]
    if term and not FOLDER_NAME.fullmatch(term):
        raise InputError(f"The term {term!r} needs letters or digits, as in 2027-spring.")
    if id_column and not roster:
        raise InputError("--id-column names a column of the roster, so give --roster too.")
    sheet, students = read_roster(roster, id_column) if roster else (None, [])
    write_new(folder / _CONFIG_FILE, _CONFIG.encode())
    course = Course(folder)
    if sheet:
        sheet.students = _enrol(course, students, renaming=bool(id_column))
        course.record |= {"sheet": asdict(sheet), "no_roster": False}
        course.save()
    for source in sources:
        name = source.stem
        release(course, name, _edition(course, source, term))
        if sheet:
            course.about(name)["sheet"] = course.record["sheet"]
        if term is not None:
            course.record["term"] = term
        course.save()
        for path in sorted(course.notebook("release", name).parent.iterdir()):
            print(f"Hand out {path}")
    with course.book() as book:
        for student in book.students:
            for assignment in book.assignments:
                place = course.notebook("submitted", assignment.name, student.id).parent
                place.mkdir(parents=True, exist_ok=True)


def release(course: Course, name: str, notebook: NotebookNode) -> None:
    """Make a notebook an exercise's source, and release it. A faulty one changes nothing."""
    source, released = course.notebook("source", name), course.notebook("release", name)
    content = nbformat.writes(notebook).encode()
    with course.scratch() as scratch:
        copy = scratch / "source" / name
        if source.parent.is_dir():
            shutil.copytree(source.parent, copy, ignore=shutil.ignore_patterns(source.name))
        write_new(copy / source.name, content)
        trial = {"GenerateAssignment": {"no_database": True}, "SaveCells": {"enabled": False}}
        places = {f"{x}_directory": str(Path(scratch.name, x)) for x in ("source", "release")}
        try:
            run(course.converter(GenerateAssignment, trial, assignment_id=name, **places))
        except InputError as error:
            raise InputError(
                f"nbgrader cannot release {name}: {error}. Mend that cell in its Create "
                "Assignment panel. What was released before is unchanged."
            ) from None
        fresh = read_notebook(scratch / "release" / name / source.name)
    if source.is_file() and read_notebook(source).cells != notebook.cells:
        print(f"Replaced {source}. The old one is {course.set_aside(source)}")
        source.unlink()
    write_new(source, content)
    if released.is_file() and read_notebook(released).cells != fresh.cells:
        course.set_aside(released)  # some students may have it
    with _marks_kept(course, name, fresh):
        run(course.converter(GenerateAssignment, {}, assignment_id=name))


def _source(folder: Path, wanted: str) -> Path:
    own = folder / "source" / wanted / f"{wanted}.ipynb"
    source = own if own.is_file() else numbered("exercises/solutions", wanted, "exercise")
    if not FOLDER_NAME.fullmatch(source.stem):
        raise InputError(f"Rename {source.name}, using only letters, digits, _ and -.")
    cells = read_notebook(source).cells
    if not any("BEGIN SOLUTION" in cell.source and "nbgrader" in cell.metadata for cell in cells):
        raise InputError(
            f"{source} has no nbgrader solutions. Give the worked notebook, not a student's copy."
        )
    return source


def _edition(course: Course, given: Path, term: str | None) -> NotebookNode:
    """The notebook to release: the one given or the one in source/, whichever was edited."""
    name, notebook = given.stem, read_notebook(given)
    source, about = course.notebook("source", name), course.about(name)
    old = read_notebook(source) if source.is_file() else None
    if not (old and source.samefile(given)):
        last, about["given"] = about.get("given"), digest(given.read_bytes())
        newer = not old or given.stat().st_mtime >= source.stat().st_mtime
        edited = about["given"] != last if last else newer
        if old and (not edited or given.parent == material() / "exercises" / "solutions"):
            if [x.source for x in old.cells] != [x.source for x in notebook.cells]:
                print(f"Kept {source}, which differs. To start afresh, move it away.")
            notebook = deepcopy(old)
    before = setting(old, "term") if old else ""
    if term and not any(exercise_calls(notebook)):
        raise InputError(f"{given} makes no Exercise, so a term's key would change nothing.")
    if term is None:
        term = setting(notebook, "term") or (before if old else course.record.get("term", ""))
    if old and term != before and any(course.folder.glob(f"submitted/*/{name}/*")):
        raise InputError(
            f"Work on {name} has been submitted, and a new key would make its answers wrong. "
            "Give each term its own course folder."
        )
    if term != setting(notebook, "term"):
        set_term(notebook, term)
    if term:
        print(f"{name} has the key {term!r}. Students must use the copy that you hand out.")
    return notebook


@contextmanager
def _marks_kept(course: Course, name: str, fresh: NotebookNode) -> Iterator[None]:
    """nbgrader lets no cell be added once work is graded, so lift the marks out meanwhile."""
    cells = set(map(grade_id, fresh.cells)) - {None}
    with course.book() as book:
        old = [nb for x in book.assignments if x.name == name for nb in x.notebooks]
        changed = any({cell.name for cell in nb.source_cells} != cells for nb in old)
        kept = {
            submission.student.id: {
                key: {field: getattr(row, field) for field in fields}
                for key, row, fields in _entries(submission)
            }
            for submission in (book.assignment_submissions(name) if changed else [])
        }
        if kept and (course.folder / "gradebook.db").is_file():
            course.set_aside(course.folder / "gradebook.db")
        for student in kept:
            book.remove_submission(name, student)
    try:
        yield
    finally:
        with course.book() as book:
            for student, entries in kept.items():
                for key, row, _ in list(_entries(book.add_submission(name, student))):
                    for field, value in entries.get(key, {}).items():
                        setattr(row, field, value)
                book.db.commit()
    if kept:
        print(f"The questions of {name} changed. Its marks are kept; run fishdyn grade again.")


def _entries(submission: Any) -> Iterator[tuple[str, Any, list[str]]]:
    yield "", submission, ["timestamp", "extension"]
    for notebook in submission.notebooks:
        yield notebook.name, notebook, ["flagged", "late_submission_penalty"]
        for grade in notebook.grades:
            fields = ["auto_score", "manual_score", "extra_credit", "needs_manual_grade"]
            yield f"grade {grade.name}", grade, fields
        for comment in notebook.comments:
            yield f"comment {comment.name}", comment, ["auto_comment", "manual_comment"]


def _enrol(course: Course, students: Sequence[Student], renaming: bool) -> dict[str, int]:
    """Add or update the students, and return each ID's row. One already here keeps their ID."""
    rows, identifiers, owners = {}, course.record["identifiers"], course.owners()
    on_roster = [normal_id(x) for student in students for x in student.identifiers]
    with course.book() as book:
        known = {normal_id(student.id): student.id for student in book.students}
        for student in students:
            first, own = student.identifiers[0], list(map(normal_id, student.identifiers))
            same = {x for key in own if on_roster.count(key) == 1 for x in owners.get(key, ())}
            same = {x for x in same if normal_id(x) in own or normal_id(x) not in on_roster}
            student_id = known.get(own[0]) or (same.pop() if len(same) == 1 else first)
            if normal_id(student_id) != own[0]:
                place = course.folder / "submitted" / student_id
                if renaming and not any(path.is_file() for path in place.rglob("*")):
                    book.remove_student(student_id)
                    shutil.rmtree(place, ignore_errors=True)
                    student_id = first
                else:
                    print(f"{first} keeps the ID {student_id!r} that they already have here.")
            book.update_or_create_student(student_id, **student.details)
            identifiers[student_id] = sorted({*identifiers.get(student_id, []), *own})
            rows[student_id] = student.row
    return rows
