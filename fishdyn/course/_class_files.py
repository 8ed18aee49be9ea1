"""The files that a course system exports.

First the class list, which goes back with the marks filled in. Then a download of submissions:
whose each file is, which exercise, and which is latest.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from nbformat import NotebookNode

from .._checks import listed
from .._errors import InputError, held_warnings
from .._seeds import normal_id
from ..tables._saving import as_csv_text
from ..tables._source import cells_of, content_of, decoded
from ._material import notebook_from, unused, write_new
from ._mending import exercise_of, setting

if TYPE_CHECKING:
    from ._assigning import Course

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

MOST_FILES, MOST_MB, MOST_MB_EACH = 5000, 1000, 50
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.ipynb_checkpoints/|\.DS_Store$|Thumbs\.db$)")
_TIME = re.compile(r"(?<!\d)20\d\d(?:[-_ .:t]?\d\d){5}(?!\d)")
# How a course system starts a name: the person, their number, and then the upload's.
_START = re.compile(r"(?:^|/)([^/_]+)_(?:late_)?(\d{3,})_(\d{3,}_|assignsubmission_)")
_COPY = re.compile(r"(?:-([1-9]\d?)| ?\((\d+)\))\.\w+$")

Owners = Mapping[str, set[str]]  # the students to whom each identifier or name belongs


@dataclass
class Sheet:
    """A table's cells as they were written, and what is needed to write it again."""

    rows: list[list[str]]
    separator: str = ","
    encoding: str = "utf-8-sig"
    header: int = 0
    students: dict[str, int] = field(default_factory=dict)  # the row of each ID

    @property
    def headings(self) -> list[str]:
        return self.rows[self.header]

    def cell(self, row: int, column: int | None) -> str:
        """One cell without stray spaces, or the apostrophe that keeps it text."""
        cells = self.rows[row]
        text = "" if column is None or column >= len(cells) else " ".join(cells[column].split())
        return re.sub(r"^'(?=[=+\-@\d])", "", unicodedata.normalize("NFC", text))

    def entries(self, column: int | None) -> list[str]:
        """Each student's cell in a column."""
        return [self.cell(row, column) for row in self.students.values()]

    def column(self, heading: str) -> int | None:
        """The first column whose heading, without spaces or punctuation, fits a pattern."""
        fits = (re.fullmatch(heading, _squeezed(name)) for name in self.headings)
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
    same_shape = list(map(len, exact)) == list(map(len, rows))
    return Sheet(exact if same_shape else rows, grid.separator, encoding)


def read_roster(path: Path, id_column: str | None) -> tuple[Sheet, list[Student]]:
    """The sheet and its students. It prints which column names them, and what it passed over."""
    sheet = read_sheet(path)
    wanted = [_squeezed(id_column)] if id_column else _IDENTIFIERS
    if not sheet.find_header("|".join(wanted)):
        raise InputError(
            f"{path} needs a column named {id_column or 'id'}. It has "
            f"{listed(next(filter(any, sheet.rows), []), most=20)}. Choose one with --id-column."
        )
    headings = sheet.headings
    ranked = list(dict.fromkeys([*wanted, *_IDENTIFIERS]))
    if sheet.column("sis.*") is not None and wanted != ["id"]:
        ranked.remove("id")  # Canvas's own number, which no student knows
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
    heading = headings[columns[best]].strip()
    print(f"{len(students)} students. Their IDs are the column {heading!r}.")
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
    headings = sheet.headings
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
    empty = [x for x in marks if not any(sheet.entries(headings.index(x)))]
    for found in ([x for x in marks if title in _squeezed(x)], plain, empty):
        if len(found) == 1:
            return found[0]
    return exercise


def most_marks(sheet: Sheet, heading: str) -> float | None:
    """What the course system takes a column to be out of, if the sheet says."""
    said = re.findall(r"(?:Total Pts|MaxPoints): ?([\d.]+)", heading)
    if heading in sheet.headings:
        for row, cells in enumerate(sheet.rows):
            if "pointspossible" in _squeezed("".join(cells)):
                said.append(sheet.cell(row, sheet.headings.index(heading)))
        said += sheet.entries(sheet.column("maximumgrade"))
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


@dataclass
class _File:
    path: str
    content: bytes
    saved: float
    stamp: int = 0  # a time in its path
    serial: int = 0  # the number that follows the student's identifier
    named: bool = False  # whether that identifier is in the file's own name

    @property
    def order(self) -> tuple[int, int, int, float]:
        copy = _COPY.search(self.path)
        return self.stamp, self.serial, int(copy[1] or copy[2]) if copy else 0, self.saved


def collect(course: Course, download: Path, blanks: Mapping[str, NotebookNode]) -> list[str]:
    """File the notebooks in submitted/. Returns each file that was left out, with the reason."""
    owners, names = course.owners(), defaultdict(set)
    if not owners:
        raise InputError("Submissions are matched to a roster. Give fishdyn assign --roster first.")
    with course.book() as book:
        for x in book.students:
            if x.first_name and x.last_name:
                names[normal_id(f"{x.first_name} {x.last_name}")].add(x.id)
                names[re.sub(r"\W", "", normal_id(x.last_name + x.first_name))].add(x.id)
    found, left, troubled = defaultdict(list), [], []
    for file in _files(download):
        if _CLUTTER.search(file.path):
            left.append(f"{file.path}: it is not a student's own file")
            continue
        students = _students(file, owners, names, blanks)
        exercises, why = _exercises(file, blanks)
        if len(students) != 1:
            whose = f"it could belong to {listed(sorted(students), 'or')}"
            whose = whose if students else "no identifier on the roster is in its path"
            why = why or f"{whose}. Put one student's ID in its name, or assign a newer roster"
        if why:
            left.append(f"{file.path}: {why}")
            troubled += [(student, exercises, file.path, why) for student in students]
        else:
            found[exercises[0], students.pop()].append(file)
    filed = 0
    for (name, student), files in found.items():
        *older, last = sorted(files, key=lambda file: file.order)
        if any(x.order == last.order and x.content != last.content for x in older):
            why = f"{student} has several, and none is clearly the latest. Keep one"
            left += [f"{file.path}: {why}" for file in files]
            troubled.append((student, [name], last.path, why))
            continue
        if _file(course, name, student, last, older):
            filed += 1
        else:
            older.append(last)
        left += [f"{file.path}: a later one from {student} counts" for file in older]
    for student, exercises, path, why in troubled:
        for name in exercises or {name for name, _ in found} or blanks:
            if path.endswith(".ipynb") or not course.notebook("submitted", name, student).exists():
                course.receipt(name, student)["unfiled"] = f"{path} was left out: {why}"
    course.save()
    print(f"Filed {filed} notebooks from {download}")
    return left


def _files(download: Path) -> Iterator[_File]:
    """The files of a zip archive or folder. Nothing is unpacked, so no path is ever followed."""
    if download.is_dir():
        paths = sorted(x for x in download.rglob("*") if x.is_symlink() or x.is_file())
        _check_sizes(download, {str(path): path.lstat().st_size for path in paths})
        for path in paths:
            content = b"" if path.is_symlink() else path.read_bytes()
            yield _File(path.relative_to(download).as_posix(), content, path.lstat().st_mtime // 60)
    elif download.suffix == ".ipynb":
        yield _File(download.name, download.read_bytes(), 0)
    else:
        try:
            with zipfile.ZipFile(download) as archive:
                items = [item for item in archive.infolist() if not item.is_dir()]
                sizes = {f"{x.filename} (file {i})": x.file_size for i, x in enumerate(items, 1)}
                _check_sizes(download, sizes)
                for item in items:
                    with archive.open(item) as file:
                        content = file.read(item.file_size)
                    saved = int("{}{:02}{:02}{:02}{:02}".format(*item.date_time))
                    yield _File(item.filename.replace("\\", "/"), content, saved)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise InputError(
                f"{download} is not a whole zip archive, or it has a password. Download it again, "
                "or unpack it and give the folder."
            ) from None


def _check_sizes(download: Path, sizes: Mapping[str, int]) -> None:
    large = [name for name, size in sizes.items() if size > MOST_MB_EACH * 1e6]
    if large or len(sizes) > MOST_FILES or sum(sizes.values()) > MOST_MB * 1e6:
        raise InputError(
            f"{download} holds {len(sizes):,} files and {sum(sizes.values()) / 1e6:,.0f} MB. The "
            f"limits are {MOST_FILES:,} files, {MOST_MB:,} MB, and {MOST_MB_EACH} MB for one file. "
            + (f"Take out {listed(large)}." if large else "Give it in parts.")
        )


def _students(file: _File, owners: Owners, names: Owners, exercises: Collection[str]) -> set[str]:
    """Those whose identifiers stand as whole words in the path. Also notes the file's order."""
    path = normal_id(file.path)
    if stamps := _TIME.findall(path):
        file.stamp = int(re.sub(r"\D", "", stamps[-1]))
    words = _COPY.sub("", _TIME.sub(lambda x: x[0] if x[0] in owners else "\0", path))
    for name in exercises:
        words = words.replace(normal_id(name), "\0")

    if start := _START.search(words):
        whose = owners.get(start[2], set())
        if whose & names.get(start[1], set()):  # so the rest of the path does not matter
            file.named = "/" not in words[start.end() :]
            file.serial = int(start[3][:-1]) if start[3][0].isdigit() else 0
            return whose & names[start[1]]
        if not whose and start[1] not in owners:
            words = words.replace(start[0], "/")  # a stranger's, whatever it may resemble

    def spans(keys: Owners) -> list[tuple[int, int, set[str]]]:
        patterns = {rf"(?<![^\W_]){re.escape(x)}(?![^\W_])": keys[x] for x in keys if x in words}
        return [(*x.span(), who) for p, who in patterns.items() for x in re.finditer(p, words)]

    found, named, students = spans(owners), spans(names), set()
    for begin, end, who in found:  # "lee" within "ann.lee" or "Ann Lee" is not another student
        wider = [x for a, b, x in found + named if a <= begin and end <= b and b - a > end - begin]
        if all(who & x for x in wider):
            students |= who
            file.named |= "/" not in words[begin:]
            if serial := re.match(r"_(\d+)(?![^\W_])", words[end:]):
                file.serial = int(serial[1])
    if students and named and not any(students & who for _, _, who in named):
        students |= named[0][2]
    return students


def _exercises(file: _File, blanks: Mapping[str, NotebookNode]) -> tuple[list[str], str]:
    """Which exercise a file is, and why it cannot be filed, if it cannot."""
    if file.path.startswith("/") or ".." in file.path.split("/"):
        return [], "its path leads outside the archive. Ask for it again"
    if (work := notebook_from(file.content)) is None:
        return [], "it is not a notebook. Ask for the .ipynb file, saved from Jupyter"
    exercises = exercise_of(work, blanks)
    if len(exercises) == 1:
        return exercises, ""
    if exercises:
        return exercises, f"it could be {listed(exercises, 'or')}. Put it in submitted/ yourself"
    if name := setting(work, "name"):
        return [], f"it is exercise {name[:40]!r}, which was not assigned"
    return [], "it is none of the exercises that were assigned. Ask for the right notebook"


def _file(course: Course, name: str, student: str, file: _File, older: list[_File]) -> bool:
    """Put a notebook in its place, unless a later one is there. What it replaces is kept."""
    target, receipt = course.notebook("submitted", name, student), course.receipt(name, student)
    earlier = course.folder / "earlier" / target.relative_to(course.folder)
    seen = {path.read_bytes() for path in earlier.parent.glob("*.ipynb")}
    if target.is_file() and target.read_bytes() != file.content:
        orders = zip(file.order, receipt.get("order", []), strict=False)
        lead = next((new - old for new, old in orders if new and old), 0)
        if lead < 0 or (file.content in seen and not lead):
            return False
        course.set_aside(target)
        target.unlink()
    for content in {x.content for x in older} - seen - {file.content}:
        write_new(unused(earlier), content)
    receipt["new"] = write_new(target, file.content) or receipt.get("new")
    receipt |= {"path": file.path, "order": file.order[:2], "named": file.named, "unfiled": None}
    return True
