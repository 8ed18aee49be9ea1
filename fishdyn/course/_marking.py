"""The page for marking written answers, the marks that come back from it, and the feedback."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from jinja2 import Template
from nbformat import NotebookNode
from nbgrader.api import MissingEntry

from .._errors import InputError
from .._seeds import normal_id
from ._assigning import Course
from ._material import digest, read_notebook
from ._mending import grade_id
from ._pages import STATIC, markdown
from ._roster import read_sheet

_COLUMNS = ["exercise", "question", "studentid", "mark", "comment"]


def written_answers(notebook: NotebookNode) -> dict[str, str]:
    """The text of each cell that is marked by hand."""
    labels = [(cell, cell.metadata.get("nbgrader", {})) for cell in notebook.cells]
    return {
        x["grade_id"]: cell.source for cell, x in labels if x.get("grade") and x.get("solution")
    }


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
