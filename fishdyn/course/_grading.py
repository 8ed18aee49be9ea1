"""From submissions to marks: running each notebook, marking by hand, and handing back."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from unittest.mock import patch

import nbformat
import pandas as pd
from jinja2 import Environment, FileSystemLoader
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute

from .._checks import integer, listed
from .._errors import InputError
from .._seeds import normal_id
from ..tables import save_table
from ._assigning import Course, release, run
from ._class_files import FOLDER_NAME, collect, mark_column, most_marks, read_sheet, with_marks
from ._material import course_cells, digest, notebook_from, read_notebook, unused, write_new
from ._mending import exercise_of, grade_id, labels, mended, setting, typed_id, written_answers
from ._pages import STATIC, markdown

_COLUMNS = ["exercise", "question", "studentid", "mark", "comment"]  # of a file of marks
_PAGES = Environment(loader=FileSystemLoader(STATIC), autoescape=True, trim_blocks=True)
_STOPPED = "fishdyn: this cell was stopped"

Row = dict[str, Any]  # of marks.csv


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
        if len(names) > 1 or not (sheet := course.sheet(names[0])):
            raise InputError("--column needs a roster, and one exercise named after the folder.")
        course.about(names[0])["column"] = mark_column(sheet, names[0], column, [])
    blanks = {name: _blank(course, name) for name in assigned}
    left = collect(course, submissions, blanks) if submissions else []
    if marks:
        _enter_marks(course, marks)
    students = sorted(roster | {path.name for path in folder.glob("submitted/[!.]*/")})
    if not students:
        raise InputError(f"There are no students yet: {folder / 'submitted'} has no folders.")
    roster = set(students) if course.record["no_roster"] else roster
    rows, owners = [], course.owners()
    for name in names:
        for student in students:
            work = _work(course, name, student, roster, blanks)
            row = _empty_row(course, name, student)
            if isinstance(work, str):
                row |= {"total": 0.0 if work == "not submitted" else None, "note": work}
            else:
                paper = _Paper(course, name, student, work, blanks[name], owners)
                if run and (not paper.graded() if submissions else not marks):
                    print(f"Grading {name} for {student}", flush=True)
                    paper.receipt.update(failed=paper.autograde(timeout), new=False)
                    course.save()
                row |= paper.marks()
            if row["note"]:
                print(f"  {name}, {student}: {row['note']}", flush=True)
            rows.append(row)
    table = save_table(pd.DataFrame(rows), unused(folder / "marks.csv"))
    for name in names:
        _hand_back(course, name, [row for row in rows if row["exercise"] == name], table)
    course.save()
    if left:
        listing = unused(folder / "left-out.txt")
        write_new(listing, "\n".join(left).encode(errors="replace"))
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
    unfiled = course.receipt(name, student).get("unfiled")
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
    return f"not graded: {unfiled}" if unfiled else "not submitted"


def _empty_row(course: Course, name: str, student: str) -> Row:
    with course.book() as book:
        assignment, person = book.find_assignment(name), None
        with suppress(MissingEntry):
            person = book.find_student(student)
        return {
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


@dataclass
class _Paper:
    """One student's `work` on the exercise `name`, which was handed out as `blank`."""

    course: Course
    name: str
    student: str
    work: NotebookNode
    blank: NotebookNode
    owners: Mapping[str, set[str]]

    @property
    def receipt(self) -> dict[str, Any]:
        return self.course.receipt(self.name, self.student)

    def path(self, step: str) -> Path:
        return self.course.notebook(step, self.name, self.student)

    def own_id(self) -> str | None:
        """The ID that was typed, if it is this student's. It gave the numbers that they saw."""
        typed = normal_id(typed_id(self.work))
        whose = [who for key, who in self.owners.items() if key.lstrip("0") == typed.lstrip("#0")]
        only_theirs = whose and all(who == {self.student} for who in whose)
        return typed if typed and (typed == normal_id(self.student) or only_theirs) else None

    def autograde(self, timeout: int) -> str | None:
        """Grade a mended copy, keeping any marks given by hand. Returns what failed."""
        graded = self.path("autograded")
        before = written_answers(read_notebook(graded)) if graded.is_file() else {}
        editions = self.course.folder.glob(f"earlier/release/{self.name}/*.ipynb")
        notebook = mended(self.work, self.blank, course_cells(map(read_notebook, editions)))
        try:
            self._run(notebook, timeout)
        except InputError as error:
            return f"it could not be run ({error}). Mend that, and grade again"
        for cell in read_notebook(graded).cells:  # a failure here is not the student's
            for cause in [x.evalue for x in cell.get("outputs", []) if x.output_type == "error"]:
                if labels(cell).get("locked") and (
                    "Exercise(" in cell.source or "FISHDYN_DATA" in cause
                ):
                    return f"the course's own cell stopped ({cause}). Mend that, and grade again"
        with self.course.book() as book:
            for key, text in written_answers(notebook).items():
                mark = book.find_grade(key, self.name, self.name, self.student)
                if mark.manual_score is not None and before.get(key, text).strip() not in text:
                    mark.notebook.flagged = True
            book.db.commit()
        return None

    def _run(self, notebook: NotebookNode, timeout: int) -> None:
        """Have nbgrader take a notebook as the submission, with the student's other files."""
        course, name, submitted = self.course, self.name, self.path("submitted")
        variables = {"FISHDYN_STUDENT_ID": self.own_id() or self.student}
        if data := os.environ.get("FISHDYN_DATA"):
            variables["FISHDYN_DATA"] = str(Path(data).expanduser().resolve())  # it runs elsewhere
        with course.scratch() as scratch, patch.dict(os.environ, variables):
            copy = scratch / self.student / name / submitted.name
            if submitted.parent.is_dir():
                notebooks = shutil.ignore_patterns("*.ipynb")
                shutil.copytree(submitted.parent, copy.parent, ignore=notebooks)
            write_new(copy, nbformat.writes(notebook).encode(errors="replace"))
            place = {"assignment_id": name, "notebook_id": name, "student_id": self.student}
            place["submitted_directory"] = scratch.name
            grader = course.converter(Autograde, {"Execute": {"timeout": timeout}}, **place)
            grader.autograde_preprocessors = [
                _PersistentExecute if x is Execute else x for x in grader.autograde_preprocessors
            ]
            run(grader)

    def graded(self) -> NotebookNode | None:
        """The graded notebook, if it is of this work and has every question now asked."""
        path = self.path("autograded")
        if self.receipt.get("failed") or self.receipt.get("new") or not path.is_file():
            return None
        graded = notebook_from(path.read_bytes())
        asked = {grade_id(cell) for cell in self.blank.cells if labels(cell).get("grade")}
        return graded if graded and asked <= set(map(grade_id, graded.cells)) else None

    def marks(self) -> Row:
        """The marks so far, with a note of whatever needs a look."""
        if failure := self.receipt.get("failed"):
            return {"note": f"not graded: {failure}"}
        with self.course.book() as book, suppress(MissingEntry):
            submission = book.find_submission(self.name, self.student)
            if graded := self.graded():
                # nbgrader's needs_manual_grade comes back on at each regrading, even once marked.
                grades = [grade for notebook in submission.notebooks for grade in notebook.grades]
                unmarked = {x.name: x.auto_score for x in grades if x.manual_score is None}
                notes = self._notes(graded, unmarked, submission.notebooks[0].flagged)
                return {
                    "checked": submission.code_score,
                    "written": None if None in unmarked.values() else submission.written_score,
                    "late_penalty": submission.late_submission_penalty,
                    "total": max(0.0, submission.score - submission.late_submission_penalty),
                    "note": "; ".join(notes),
                }
        return {"note": "not graded yet"}

    def _notes(self, graded: NotebookNode, unmarked: dict[str, Any], flag: bool) -> Iterator[str]:
        """`unmarked` has the automatic score of each cell that has no mark given by hand."""
        for number, cell in enumerate(graded.cells, start=1):
            if stopped := re.search(f'{_STOPPED}: it ([a-z ]+)"', cell.source):
                yield f"cell {number} {stopped[1]}"
        typed = typed_id(self.work)
        if typed and not self.own_id():
            yield f"the notebook carries the ID {typed[:40]!r}"
        if not typed and setting(self.blank, "name"):
            yield "no ID was entered, so it showed the practice numbers"
        if setting(self.work, "name") and setting(self.work, "term") != setting(self.blank, "term"):
            yield "the notebook lacks this term's key, so it showed other numbers"
        if "_LATE_" in self.receipt.get("path", ""):
            yield "handed in late"
        if unfiled := self.receipt.get("unfiled"):
            yield unfiled
        if None in unmarked.values():
            yield "written answer still to mark"
        if any(unmarked.get(key) == 0 for key in written_answers(self.blank)):
            yield "written answer is blank"
        if flag:
            yield "flagged: was the written answer changed after marking?"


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


def _hand_back(course: Course, name: str, rows: list[Row], table: Path) -> None:
    """Write an exercise's marking page, feedback and sheet to import, if any work is graded."""
    if not (graded := [row for row in rows if row["checked"] is not None]):
        return
    unread = sum(row["written"] is None for row in graded)
    if page := _write_marking_page(course, name, graded):
        print(f"Mark the written answers in {page} (students still to mark: {unread}).")
    print(f"The feedback is in {_write_feedback(course, name, graded)}")
    if not (sheet := course.sheet(name)):
        print("For a sheet to import into your course system, give fishdyn assign its --roster.")
        return
    about, others = course.about(name), course.record["exercises"]
    if about.get("column", name) == name or about["column"] not in sheet.headings:
        taken = [x.get("column") for key, x in others.items() if key != name]
        about["column"] = mark_column(sheet, name, None, taken)
    heading, out_of = about["column"], rows[0]["total_out_of"]
    totals = {row["student_id"]: row["total"] for row in rows if row["total"] is not None}
    upload = unused(table.with_stem(table.stem.replace("marks", f"upload-{name}")))
    write_new(upload, with_marks(sheet, heading, totals))
    when = " once those are marked" if unread else ""
    print(f"Import {upload}{when}. The marks are under {heading!r}.")
    if heading not in sheet.headings:
        print("  That column is new. To fill one of the roster's own, name it with --column.")
    if (most := most_marks(sheet, heading)) not in (None, out_of):
        print(f"  That column is out of {most:g}. Set it to {out_of:g} before you import.")
    if absent := sorted(totals.keys() - sheet.students.keys()):
        print(f"  That roster has no row for {listed(absent)}.")


def _write_marking_page(course: Course, name: str, rows: list[Row]) -> Path | None:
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
                    # The browser keeps unsaved marks under `draft`, until any of this changes.
                    state = f"{where} {text} {mark.manual_score} {comment.manual_comment}"
                    draft = digest(f"{course.folder.resolve()} {state}".encode(errors="replace"))
                    answers.append(
                        row | {"text": text, "grade": mark, "comment": comment, "draft": draft}
                    )
            asked = source.cells[list(map(grade_id, source.cells)).index(key) - 1].source
            if answers:
                questions.append({"key": key, "asked": asked, "model": model, "answers": answers})
        if not questions:
            return None
        page = course.folder / f"marking-{name}.html"
        return _write_page(page, "marking.html", name=name, questions=questions, markdown=markdown)


def _enter_marks(course: Course, paths: Sequence[Path]) -> None:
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


def _write_feedback(course: Course, name: str, rows: list[Row]) -> Path:
    """A page for each student, in a folder and a zip archive. It shows no check or model answer."""
    folder = course.folder / f"feedback-{name}"
    shutil.rmtree(folder, ignore_errors=True)
    with course.book() as book:
        for row in rows:
            student = row["student_id"]
            marked = book.find_submission_notebook(name, name, student)
            _write_page(
                folder / _feedback_path(course.receipt(name, student), row),
                "feedback.html",
                row=row,
                cells=read_notebook(course.notebook("autograded", name, student)).cells,
                grades={grade.name: grade for grade in marked.grades},
                comments={comment.name: comment.manual_comment for comment in marked.comments},
            )
    shutil.make_archive(str(folder), "zip", folder)
    return folder.with_name(f"{folder.name}.zip")


def _feedback_path(receipt: dict[str, Any], row: Row) -> str:
    """Course systems know a returned file by the start of the name that they gave the work."""
    path = receipt.get("path", "")
    if folder := re.search(r"[^/]*_assignsubmission_file(_(?=/))?", path):
        parts = [folder[0], f"{row['exercise']}.html"]
    elif receipt.get("named"):
        parts = [f"{PurePosixPath(path).stem}.html"]
    else:
        names = filter(None, [row["last_name"], row["first_name"], row["student_id"]])
        parts = [f"{'_'.join(names)}.html"]
    return "/".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]|^[. ]', "_", part)[-150:] for part in parts)


def _write_page(path: Path, template: str, **values: Any) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_PAGES.get_template(template).render(values), "utf-8", errors="replace")
    return path
