"""A class list as a course system exports it, and the same sheet with the marks filled in."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .._checks import listed
from .._errors import InputError, held_warnings
from .._seeds import normal_id
from ..tables._saving import as_csv_text
from ..tables._source import cells_of, content_of, decoded

FOLDER_NAME = re.compile(r"\w([\w.@'+ -]*\w)?")  # IDs and exercise names become folders

# Headings without their spaces. The identifier that a student is likeliest to know comes first.
_IDENTIFIERS = [
    "sisuserid|student(id|number|no)|idnumber|orgdefinedid|matric(ulation)?(number|no)",
    "id",
    "sisloginid|username|login(id)?|netid",
    "(student)?email(address)?",
    "id|identifier|userid|integrationid",
]
_NOT_STUDENTS = re.compile(
    r"(?i)points possible|total|average|student,? (test|demo)|(test|demo),? student|.*_previewuser"
)
_MARK_COLUMN = re.compile(r"(?i).*(\(\d+\)|\[total pts.*|points grade.*)")


@dataclass
class Sheet:
    """A table's cells as they were written, and what is needed to write it again."""

    rows: list[list[str]]
    separator: str = ","
    encoding: str = "utf-8-sig"
    header: int = 0
    students: dict[str, int] = field(default_factory=dict)  # the row of each ID

    def cell(self, row: int, column: int | None) -> str:
        """One cell without stray spaces, or the apostrophe that keeps it text."""
        cells = self.rows[row]
        text = "" if column is None or column >= len(cells) else " ".join(cells[column].split())
        return re.sub(r"^'(?=[=+\-@\d])", "", unicodedata.normalize("NFC", text))

    def column(self, heading: str) -> int | None:
        """The first column whose heading, without spaces or punctuation, fits a pattern."""
        fits = (re.fullmatch(heading, _squeezed(name)) for name in self.rows[self.header])
        return next((column for column, fit in enumerate(fits) if fit), None)

    def find_header(self, heading: str) -> bool:
        """Take as the header the first row with such a heading, and say whether one has it."""
        for row in range(len(self.rows)):
            self.header = row
            if self.column(heading) is not None:
                return True
        self.header = 0
        return False


@dataclass
class Student:
    """One row of a roster. The first of the identifiers is the best to use as an ID."""

    row: int
    identifiers: list[str]
    details: dict[str, str]


def read_sheet(path: Path) -> Sheet:
    """A CSV file or workbook, with every cell as text."""
    try:
        with held_warnings() as doubts:
            content = content_of(path)
            grid = cells_of(content, None, None, None, frozenset(), [])
    except InputError as error:
        raise InputError(f"{path} cannot be read. {error}") from None
    if doubts:
        print(f"{path} is not in UTF-8. If its accents come out wrong, save it as CSV UTF-8.")
    rows = [list(grid.texts[row[:n]]) for row, n in zip(grid.codes, grid.widths, strict=True)]
    if grid.separator not in (",", ";", "\t") or isinstance(content, str):
        return Sheet(rows)
    with held_warnings():
        text = io.StringIO(decoded(content, None, []).lstrip("\ufeff"), newline="")
    exact = list(csv.reader(text, delimiter=grid.separator))  # with the spaces that were trimmed
    encoding = "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"
    encoding = "utf-16" if content.startswith(codecs.BOM_UTF16_LE) else encoding
    return Sheet(
        exact if list(map(len, exact)) == list(map(len, rows)) else rows, grid.separator, encoding
    )


def read_roster(path: Path, id_column: str | None) -> tuple[Sheet, list[Student]]:
    """The sheet and its students. It prints which column names them, and what it passed over."""
    sheet = read_sheet(path)
    wanted = [_squeezed(id_column)] if id_column else _IDENTIFIERS
    if not sheet.find_header("|".join(wanted)):
        raise InputError(
            f"{path} needs a column named {id_column or 'id'}. It has "
            f"{listed(next(filter(any, sheet.rows), []), most=20)}. Choose one with --id-column."
        )
    headings = sheet.rows[sheet.header]
    ranked = [*wanted, *_IDENTIFIERS]
    if sheet.column("sis.*") is not None:
        ranked = [
            x for x in ranked if x != "id" or x == _squeezed(id_column or "")
        ]  # it is internal
    columns = [
        c for x in ranked for c, name in enumerate(headings) if re.fullmatch(x, _squeezed(name))
    ]
    students: list[Student] = []
    passed = []
    for row in range(sheet.header + 1, len(sheet.rows)):
        details, own = _details(sheet, row), [sheet.cell(row, column) for column in columns]
        name = f"{details.get('first_name', '')} {details.get('last_name', '')}".strip()
        labels = [name, sheet.cell(row, 0), *own]
        about_marks = not (students or any(own)) and re.search(r"\d", "".join(sheet.rows[row]))
        if any(map(_NOT_STUDENTS.fullmatch, labels)) or about_marks or not any(labels):
            passed += [" ".join(x.split()) for x in sheet.rows[row] if x.strip()][:1]
        else:
            students.append(Student(row, [x.lstrip("#") for x in own], details))
    if not students:
        raise InputError(f"{path} has no students under its headings.")
    filled = [sum(bool(x.identifiers[i]) for x in students) for i in range(len(columns))]
    best = next(i for i, n in enumerate(filled) if (n and id_column) or 2 * n >= max(filled))
    print(
        f"{len(students)} students. Their IDs are the column {headings[columns[best]].strip()!r}."
    )
    if passed:
        print(f"Passed over as not students: {listed(map(repr, passed))}.")
    seen = set()
    for position, student in enumerate(students, start=1):
        chosen = student.identifiers[best]
        student.identifiers = list(dict.fromkeys(filter(None, [chosen, *student.identifiers])))
        first = next(iter(student.identifiers), "")
        if not FOLDER_NAME.fullmatch(first) or re.fullmatch(r"\d[.,]\d+E\+\d+", first):
            raise InputError(
                f"Student {position} in {path} has the ID {first!r}. An ID names a folder, so it "
                "needs letters or digits, with only . @ _ - or spaces between them. If a "
                "spreadsheet changed it, export the roster again and give it unopened."
            )
        if normal_id(first) in seen:
            raise InputError(f"{path} has the ID {first!r} twice. Give each student their own.")
        seen.add(normal_id(first))
        if not chosen:
            print(f"Student {position} has nothing in that column, so their ID is {first!r}.")
    return sheet, students


def spellings(identifier: str) -> set[str]:
    """The forms that an identifier takes in a path, or when a student types it."""
    plain = normal_id(identifier).lstrip("#").removesuffix(".0")
    return {plain, plain.removeprefix("participant "), plain.partition("@")[0]} - {""}


def mark_column(sheet: Sheet, exercise: str, wanted: str | None, taken: Collection[str]) -> str:
    """The heading to put an exercise's marks under: its own, the one empty one, or a new one."""
    headings = sheet.rows[sheet.header]
    if wanted:
        same = [x for x in headings if _squeezed(x) == _squeezed(wanted)]
        same = same or [x for x in headings if _squeezed(x).startswith(_squeezed(wanted))]
        if len(same) != 1:
            choices = listed(map(repr, same or headings), "or", most=40)
            raise InputError(f"--column {wanted!r} must name one of the roster's: {choices}.")
        return same[0]
    marks = [x for x in headings if _MARK_COLUMN.fullmatch(x.strip()) and x not in taken]
    title = _squeezed(exercise.lstrip("0123456789")) or exercise
    plain = [x for x in headings if _squeezed(x) == "grade"]
    empty = [
        x
        for x in marks
        if not any(sheet.cell(row, headings.index(x)) for row in sheet.students.values())
    ]
    for found in ([x for x in marks if title in _squeezed(x)], plain, empty):
        if len(found) == 1:
            return found[0]
    return exercise


def most_marks(sheet: Sheet, heading: str) -> float | None:
    """What the course system takes a column to be out of, if the sheet says."""
    said = re.findall(r"(?:Total Pts|MaxPoints): ?([\d.]+)", heading)
    if heading in sheet.rows[sheet.header]:
        column, rows = sheet.rows[sheet.header].index(heading), range(len(sheet.rows))
        said += [
            sheet.cell(r, column)
            for r in rows
            if "pointspossible" in _squeezed("".join(sheet.rows[r]))
        ]
        said += [sheet.cell(r, sheet.column("maximumgrade")) for r in sheet.students.values()]
    return next((float(x.replace(",", ".")) for x in said if re.fullmatch(r"\d+[.,]?\d*", x)), None)


def with_marks(sheet: Sheet, heading: str, marks: Mapping[str, float]) -> bytes:
    """The sheet as it came, with one column filled in."""
    rows = [list(row) for row in sheet.rows]
    if heading not in rows[sheet.header]:
        rows[sheet.header].append(heading)
    column = rows[sheet.header].index(heading)
    for row in filter(None, rows[sheet.header :]):
        row += [""] * (column + 1 - len(row))
    point = "," if any(re.fullmatch(r"\d+,\d\d", x) for row in rows for x in row) else "."
    for student in marks.keys() & sheet.students.keys():
        rows[sheet.students[student]][column] = f"{marks[student]:g}".replace(".", point)
    text = io.StringIO()
    csv.writer(text, delimiter=sheet.separator).writerows(
        [x if re.fullmatch(r"[-+]?[\d.,]*", x) else as_csv_text(x) for x in row] for row in rows
    )
    return text.getvalue().encode(sheet.encoding)


def _details(sheet: Sheet, row: int) -> dict[str, str]:
    whole = sheet.cell(row, sheet.column("student|(full|student)?name"))
    last, first = whole.split(",", 1) if "," in whole else whole.rpartition(" ")[::-2]
    details = {
        "first_name": sheet.cell(row, sheet.column("(first|given|fore)name")) or first.strip(),
        "last_name": sheet.cell(row, sheet.column("(last|family|sur)name")) or last.strip(),
        "email": sheet.cell(row, sheet.column(_IDENTIFIERS[3])),
    }
    return {key: value for key, value in details.items() if value}


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", normal_id(heading))
