"""Filing a download of submissions: whose each file is, which exercise, and which is latest."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from .._checks import listed
from .._errors import InputError
from .._seeds import normal_id
from ._assigning import Course
from ._material import notebook_from, unused, write_new
from ._mending import exercise_of, setting

MOST_FILES, MOST_MB, MOST_MB_EACH = 5000, 1000, 50
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.ipynb_checkpoints/|\.DS_Store$|Thumbs\.db$)")
_TIME = re.compile(r"(?<!\d)20\d\d(?:[-_ .:t]?\d\d){5}(?!\d)")
# How a course system starts a name: the person, their number, and then the upload's.
_START = re.compile(r"(?:^|/)([^/_]+)_(?:late_)?(\d{3,})_(\d{3,}_|assignsubmission_)")
_COPY = re.compile(r"(?:-([1-9]\d?)| ?\((\d+)\))\.\w+$")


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
                entry = course.about(name)["received"].setdefault(student, {})
                entry["unfiled"] = f"{path} was left out: {why}"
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
                _check_sizes(
                    download,
                    {f"{x.filename} (file {i + 1})": x.file_size for i, x in enumerate(items)},
                )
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


def _students(
    file: _File,
    owners: Mapping[str, set[str]],
    names: Mapping[str, set[str]],
    exercises: Mapping[str, object],
) -> set[str]:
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

    def spans(keys: Mapping[str, set[str]]) -> list[tuple[int, int, set[str]]]:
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
    target, received = course.notebook("submitted", name, student), course.about(name)["received"]
    earlier = course.folder / "earlier" / target.relative_to(course.folder)
    seen = {path.read_bytes() for path in earlier.parent.glob("*.ipynb")}
    if target.is_file() and target.read_bytes() != file.content:
        orders = zip(file.order, received.get(student, {}).get("order", []), strict=False)
        lead = next((new - old for new, old in orders if new and old), 0)
        if lead < 0 or (file.content in seen and not lead):
            return False
        course.set_aside(target)
        target.unlink()
    for content in {x.content for x in older} - seen - {file.content}:
        write_new(unused(earlier), content)
    entry = received.setdefault(student, {})
    entry["new"] = write_new(target, file.content) or entry.get("new")
    entry |= {"path": file.path, "order": file.order[:2], "named": file.named, "unfiled": None}
    return True
