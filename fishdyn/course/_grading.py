"""From submissions to marks: running each notebook, marking by hand, and handing back."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any
from unittest.mock import patch

import nbformat
import pandas as pd
from jinja2 import Template
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute

from .._checks import integer, listed
from .._errors import InputError
from .._seeds import normal_id
from ..tables import save_table
from ._assigning import Course, release, run
from ._class_files import (
    FOLDER_NAME,
    Sheet,
    collect,
    mark_column,
    most_marks,
    read_sheet,
    with_marks,
)
from ._material import course_cells, digest, notebook_from, read_notebook, unused, write_new
from ._mending import exercise_of, grade_id, mended, setting, typed_id, written_answers
from ._pages import STATIC, markdown

_COLUMNS = ["exercise", "question", "studentid", "mark", "comment"]  # of a file of marks
_STOPPED = "fishdyn: this cell was stopped"


def grade(
    folder: Path,
    exercises: Sequence[str],
    timeout: int,
    run: bool = True,
    submissions: Path | None = None,
    marks: Sequence[Path] = (),
    column: str | None = None,
) -> None:
    """File and run the submissions, then write the marks, feedback and marking pages."""
    timeout, course = integer("timeout", timeout, minimum=1), Course(folder)
    with course.book() as book:
        assigned = [assignment.name for assignment in book.assignments]
        course.record.setdefault("no_roster", not book.students)
        roster = {student.id for student in book.students}
    names = sorted({_assigned(name, assigned) for name in exercises} or assigned)
    if column:
        if len(names) > 1 or not (sheet := _sheet(course, names[0])):
            raise InputError("--column needs a roster, and one exercise named after the folder.")
        course.about(names[0])["column"] = mark_column(sheet, names[0], column, [])
    blanks = {name: _blank(course, name) for name in assigned}
    left = collect(course, submissions, blanks) if submissions else []
    if marks:
        enter_marks(course, marks)
    students = sorted(roster | {path.name for path in folder.glob("submitted/[!.]*/")})
    if not students:
        raise InputError(f"There are no students yet: {folder / 'submitted'} has no folders.")
    roster = set(students) if course.record["no_roster"] else roster
    rows, owners = [], course.owners()
    for name in names:
        for student in students:
            entry = course.about(name)["received"].setdefault(student, {})
            work = _work(course, name, student, roster, blanks)
            waiting = not _graded(course, name, student, blanks[name])
            if run and not isinstance(work, str) and (waiting if submissions else not marks):
                print(f"Grading {name} for {student}", flush=True)
                failed = _autograde(course, name, student, work, blanks[name], owners, timeout)
                entry |= {"failed": failed, "new": False}
                course.save()
            with course.book() as book:
                rows.append(_row(course, book, name, student, work, blanks[name], owners))
            if rows[-1]["note"]:
                print(f"  {name}, {student}: {rows[-1]['note']}", flush=True)
    table = save_table(pd.DataFrame(rows), unused(folder / "marks.csv"))
    for name in names:
        _hand_back(course, name, [row for row in rows if row["exercise"] == name], table)
    course.save()
    if left:
        write_new(
            listing := unused(folder / "left-out.txt"), "\n".join(left).encode(errors="replace")
        )
        print(f"{len(left)} files were left out, and are listed in {listing}", *left, sep="\n  ")
    print(f"The marks are in {table}")


def _assigned(wanted: str, assigned: Sequence[str]) -> str:
    for name in sorted(assigned, key=lambda name: name != wanted):
        if wanted == name or name.startswith(f"{wanted.zfill(2)}_"):
            return name
    raise InputError(f"Exercise {wanted!r} was not assigned. The course has {listed(assigned)}.")


def _blank(course: Course, name: str) -> NotebookNode:
    if not course.notebook("release", name).is_file():
        release(course, name, read_notebook(course.notebook("source", name)))
    return read_notebook(course.notebook("release", name))


def _work(
    course: Course, name: str, student: str, roster: set[str], blanks: Mapping[str, NotebookNode]
) -> NotebookNode | str:
    """A student's notebook, or why there is none to run."""
    if student not in roster or not FOLDER_NAME.fullmatch(student):
        return "not graded: this folder's name is not an ID on the roster. Rename it"
    path = course.notebook("submitted", name, student)
    if path.is_file():
        if (work := notebook_from(path.read_bytes())) is None:
            return "not graded: the file is not a notebook. Ask for it again, saved from Jupyter"
        if name not in (fits := exercise_of(work, blanks)) and (fits or setting(work, "name")):
            return "not graded: the file is another exercise. Ask for the right notebook"
        return work
    strays = sorted([*path.parents[1].glob("*.ipynb"), *path.parent.glob("*.ipynb")])
    works = [work for stray in strays if (work := notebook_from(stray.read_bytes()))]
    if len(works := [work for work in works if exercise_of(work, blanks) == [name]]) == 1:
        return works[0]
    if strays:
        found = listed(stray.name for stray in strays)
        return f"not graded: found {found}. Name the one that counts {name}/{path.name}"
    unfiled = course.about(name)["received"][student].get("unfiled")
    return f"not graded: {unfiled}" if unfiled else "not submitted"


def _own_id(work: NotebookNode, student: str, owners: Mapping[str, set[str]]) -> str | None:
    """The ID in a notebook, if it is one of this student's. It gave the numbers that they saw."""
    typed = normal_id(typed_id(work))
    whose = [who for key, who in owners.items() if key.lstrip("0") == typed.lstrip("#0")]
    own = typed == normal_id(student) or (whose and all(who == {student} for who in whose))
    return typed if typed and own else None


class _PersistentExecute(Execute):
    """Gets past a cell that never ends or kills the kernel, by running again without it."""

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        self.interrupt_on_timeout = False
        self.shutdown_kernel, self.extra_arguments = "immediate", ["--log-level=ERROR"]
        while True:
            try:
                return super().preprocess(deepcopy(nb), resources)
            except (CellTimeoutError, DeadKernelError) as error:
                cell = nb.cells[self._running]
                if _STOPPED in cell.source:
                    raise
                why = "ran too long" if isinstance(error, CellTimeoutError) else "killed the kernel"
                kept = "".join(f"\n# {line}" for line in cell.source.splitlines())
                cell.source = f'raise RuntimeError("{_STOPPED}: it {why}"){kept}'

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self._running = index
        return super().preprocess_cell(cell, resources, index)


def _autograde(
    course: Course,
    name: str,
    student: str,
    work: NotebookNode,
    blank: NotebookNode,
    owners: Mapping[str, set[str]],
    timeout: int,
) -> str | None:
    """Grade a mended copy into the gradebook, keeping marks given by hand. Returns what failed."""
    graded, submitted = (course.notebook(x, name, student) for x in ("autograded", "submitted"))
    before = written_answers(read_notebook(graded)) if graded.is_file() else {}
    editions = [read_notebook(x) for x in course.folder.glob(f"earlier/release/{name}/*.ipynb")]
    notebook = mended(work, blank, course_cells(editions))
    variables = {"FISHDYN_STUDENT_ID": _own_id(work, student, owners) or student}
    if data := os.environ.get("FISHDYN_DATA"):
        variables["FISHDYN_DATA"] = str(Path(data).expanduser().resolve())  # it runs elsewhere
    with course.scratch() as scratch, patch.dict(os.environ, variables):
        copy = scratch / student / name / submitted.name
        copy.parent.mkdir(parents=True)
        if submitted.parent.is_dir():
            notebooks = shutil.ignore_patterns("*.ipynb")
            shutil.copytree(submitted.parent, copy.parent, ignore=notebooks, dirs_exist_ok=True)
        copy.write_bytes(nbformat.writes(notebook).encode(errors="replace"))
        place = {"assignment_id": name, "notebook_id": name, "student_id": student}
        settings = {"Execute": {"timeout": timeout}}
        grader = course.converter(Autograde, settings, submitted_directory=scratch.name, **place)
        grader.autograde_preprocessors = [
            _PersistentExecute if x is Execute else x for x in grader.autograde_preprocessors
        ]
        try:
            run(grader)
        except InputError as error:
            return f"it could not be run ({error}). Mend that, and grade again"
    for cell in read_notebook(graded).cells:  # a failure here is the course's, not the student's
        for cause in [x.evalue for x in cell.get("outputs", []) if x.output_type == "error"]:
            if cell.metadata.get("nbgrader", {}).get("locked") and (
                "Exercise(" in cell.source or "FISHDYN_DATA" in cause
            ):
                return f"the course's own cell stopped ({cause}). Mend that, and grade again"
    with course.book() as book:
        for key, text in written_answers(notebook).items():
            mark = book.find_grade(key, name, name, student)
            if mark.manual_score is not None and before.get(key, text).strip() not in text:
                mark.notebook.flagged = True
        book.db.commit()
    return None


def _graded(course: Course, name: str, student: str, blank: NotebookNode) -> NotebookNode | None:
    """A student's graded notebook, if it has every question that the exercise now has."""
    path = course.notebook("autograded", name, student)
    graded = notebook_from(path.read_bytes()) if path.is_file() else None
    asked = {grade_id(x) for x in blank.cells if x.metadata.get("nbgrader", {}).get("grade")}
    entry = course.about(name)["received"][student]
    if entry.get("failed") or entry.get("new"):
        return None
    return graded if graded and asked <= set(map(grade_id, graded.cells)) else None


def _row(
    course: Course,
    book: Gradebook,
    name: str,
    student: str,
    work: NotebookNode | str,
    blank: NotebookNode,
    owners: Mapping[str, set[str]],
) -> dict[str, Any]:
    assignment, entry = book.find_assignment(name), course.about(name)["received"][student]
    person = submission = None
    with suppress(MissingEntry):
        person = book.find_student(student)
        submission = book.find_submission(name, student)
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
    if isinstance(work, str):
        return row | {"total": 0.0 if work == "not submitted" else None, "note": work}
    if entry.get("failed"):
        return row | {"note": f"not graded: {entry['failed']}"}
    if submission is None or not (graded := _graded(course, name, student, blank)):
        return row | {"note": "not graded yet"}
    penalty = submission.late_submission_penalty
    # nbgrader's own needs_manual_grade comes back on at each regrading, even for a marked answer.
    grades = [grade for notebook in submission.notebooks for grade in notebook.grades]
    unmarked = [grade for grade in grades if grade.manual_score is None]
    unread, typed = any(grade.auto_score is None for grade in unmarked), typed_id(work)
    blanks = [x for x in unmarked if x.name in written_answers(blank) and x.auto_score == 0]
    remarks = {
        f"the notebook carries the ID {typed[:40]!r}": typed and not _own_id(work, student, owners),
        "no ID was entered, so it showed the practice numbers": typed == ""
        and setting(blank, "name"),
        "the notebook lacks this term's key, so it showed other numbers": (
            setting(work, "name") and setting(work, "term") != setting(blank, "term")
        ),
        "handed in late": "_LATE_" in entry.get("path", ""),
        entry.get("unfiled"): entry.get("unfiled"),
        "written answer still to mark": unread,
        "written answer is blank": blanks,
        "flagged: was the written answer changed after marking?": submission.notebooks[0].flagged,
    }
    return row | {
        "checked": submission.code_score,
        "written": None if unread else submission.written_score,
        "late_penalty": penalty,
        "total": max(0.0, submission.score - penalty),
        "note": "; ".join([*_stopped(graded), *(note for note, true in remarks.items() if true)]),
    }


def _stopped(graded: NotebookNode) -> Iterator[str]:
    for number, cell in enumerate(graded.cells, start=1):
        if stopped := re.search(f'{_STOPPED}: it ([a-z ]+)"', cell.source):
            yield f"cell {number} {stopped[1]}"


def _sheet(course: Course, name: str) -> Sheet | None:
    stored = course.about(name).get("sheet") or course.record.get("sheet")
    return Sheet(**stored) if stored else None


def _hand_back(course: Course, name: str, rows: list[dict[str, Any]], table: Path) -> None:
    """Write an exercise's marking page, feedback and sheet to import, if any work is graded."""
    if not (graded := [row for row in rows if row["checked"] is not None]):
        return
    page, unread = (
        write_marking_page(course, name, graded),
        sum(x["written"] is None for x in graded),
    )
    if page:
        print(f"Mark the written answers in {page} (students still to mark: {unread}).")
    print(f"The feedback is in {write_feedback(course, name, graded)}")
    if not (sheet := _sheet(course, name)):
        print("For a sheet to import into your course system, give fishdyn assign its --roster.")
        return
    about, others = course.about(name), course.record["exercises"]
    if about.get("column", name) == name or about["column"] not in sheet.rows[sheet.header]:
        taken = [x.get("column") for key, x in others.items() if key != name]
        about["column"] = mark_column(sheet, name, None, taken)
    heading, out_of = about["column"], rows[0]["total_out_of"]
    totals = {row["student_id"]: row["total"] for row in rows if row["total"] is not None}
    upload = unused(table.with_stem(table.stem.replace("marks", f"upload-{name}")))
    write_new(upload, with_marks(sheet, heading, totals))
    when = " once those are marked" if unread else ""
    print(f"Import {upload}{when}. The marks are under {heading!r}.")
    if heading not in sheet.rows[sheet.header]:
        print("  That column is new. To fill one of the roster's own, name it with --column.")
    if (most := most_marks(sheet, heading)) not in (None, out_of):
        print(f"  That column is out of {most:g}. Set it to {out_of:g} before you import.")
    if absent := sorted(totals.keys() - sheet.students.keys()):
        print(f"  That roster has no row for {listed(absent)}.")


def write_marking_page(course: Course, name: str, rows: Sequence[dict[str, Any]]) -> Path | None:
    """One page with every student's answer to each written question, beside the model answer."""
    source, questions = read_notebook(course.notebook("source", name)), []
    graded = [read_notebook(course.notebook("autograded", name, x["student_id"])) for x in rows]
    with course.book() as book:
        for key, model in written_answers(source).items():
            answers = []
            for row, notebook in zip(rows, graded, strict=True):
                if (text := written_answers(notebook).get(key)) is not None:
                    where = key, name, name, row["student_id"]
                    mark, comment = book.find_grade(*where), book.find_comment(*where)
                    state = f"{where} {text} {mark.manual_score} {comment.manual_comment}"
                    draft = digest(f"{course.folder.resolve()} {state}".encode(errors="replace"))
                    answers.append(
                        row | {"text": text, "grade": mark, "comment": comment, "draft": draft}
                    )
            asked = source.cells[list(map(grade_id, source.cells)).index(key) - 1].source
            if answers:
                questions.append({"key": key, "asked": asked, "model": model, "answers": answers})
        page = _template("marking.html").render(name=name, questions=questions, markdown=markdown)
    return _write(course.folder / f"marking-{name}.html", page) if questions else None


def enter_marks(course: Course, paths: Sequence[Path]) -> None:
    """Put the marks saved from a marking page into the gradebook: all of them, or none."""
    count = 0
    with course.book() as book:
        # A spreadsheet drops leading zeros.
        students = {normal_id(x.id).lstrip("0"): x.id for x in book.students}
        students = students if len(students) == len(book.students) else {}
        for path in paths:
            sheet = read_sheet(path)
            sheet.find_header("question")
            if None in (columns := list(map(sheet.column, _COLUMNS)))[:4]:
                raise InputError(
                    f"{path} needs the columns exercise, question, student_id and mark. Give the "
                    "file that Save marks on the marking page downloads."
                )
            given: dict[tuple[str, ...], str] = {}
            for row in range(sheet.header + 1, len(sheet.rows)):
                name, key, student, mark, comment = (sheet.cell(row, column) for column in columns)
                if not mark and not comment:
                    continue
                where = key, name, name, students.get(normal_id(student).lstrip("0"), student)
                fault = f"No marks were entered, because row {row + 1} of {path}"
                try:
                    grade, remark = book.find_grade(*where), book.find_comment(*where)
                except MissingEntry:
                    raise InputError(
                        f"{fault} names {key!r} of {name!r} by {student!r}, which is not a written "
                        "answer that has been graded. Mend or remove that row."
                    ) from None
                number = re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)", mark)
                if mark and not (number and float(mark.replace(",", ".")) <= grade.max_score):
                    raise InputError(
                        f"{fault} has the mark {mark!r}. Give one from 0 to {grade.max_score:g}."
                    )
                if given.setdefault(where, mark) != mark:
                    raise InputError(f"{fault} gives {student!r} a second mark. Keep one.")
                if mark:
                    grade.manual_score = float(mark.replace(",", "."))
                    grade.needs_manual_grade = grade.notebook.flagged = False
                    count += 1
                if columns[-1] is not None:
                    remark.manual_comment = comment or None
        book.db.commit()
    print(f"Entered {count} marks.")


def write_feedback(course: Course, name: str, rows: Sequence[dict[str, Any]]) -> Path:
    """A page for each student, in a folder and a zip archive. It shows no check or model answer."""
    folder = course.folder / f"feedback-{name}"
    shutil.rmtree(folder, ignore_errors=True)
    with course.book() as book:
        for row in rows:
            student = row["student_id"]
            marked = book.find_submission_notebook(name, name, student)
            page = _template("feedback.html").render(
                row=row,
                cells=read_notebook(course.notebook("autograded", name, student)).cells,
                grades={grade.name: grade for grade in marked.grades},
                comments={comment.name: comment.manual_comment for comment in marked.comments},
            )
            _write(folder / _feedback_path(course.about(name)["received"][student], row), page)
    shutil.make_archive(str(folder), "zip", folder)
    return folder.with_name(f"{folder.name}.zip")


def _feedback_path(received: dict[str, Any], row: dict[str, Any]) -> str:
    """Course systems know a returned file by the start of the name that they gave the work."""
    path = received.get("path", "")
    if folder := re.search(r"[^/]*_assignsubmission_file", path):
        parts = [folder[0] + "_" * (path[folder.end() :][:2] == "_/"), f"{row['exercise']}.html"]
    elif received.get("named"):
        parts = [f"{PurePosixPath(path).stem}.html"]
    else:
        parts = [
            "_".join(filter(None, map(row.get, ["last_name", "first_name", "student_id"])))
            + ".html"
        ]
    return "/".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]|^[. ]', "_", part)[-150:] for part in parts)


@cache
def _template(name: str) -> Template:
    text = (STATIC / name).read_text(encoding="utf-8")
    return Template(text, autoescape=True, trim_blocks=True)


def _write(path: Path, page: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8", errors="replace")
    return path
