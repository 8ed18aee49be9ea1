"""Where the notebooks are kept, and laying out a student's copy of them."""

from __future__ import annotations

import hashlib
import json
import os
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import chain, count
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from .._checks import listed
from .._errors import InputError
from ..tables._saving import write_if_new

FIRST_CHAPTER = "chapters/00_start_here.ipynb"


def material() -> Path:
    """The folder that holds chapters/, exercises/ and docs/: in the wheel, or the checkout."""
    bundled = Path(__file__).parent / "_bundled"
    return bundled if bundled.is_dir() else Path(__file__).parents[2]


def notebooks(folder: str) -> list[Path]:
    """The notebooks directly in one folder of the material."""
    return sorted((material() / folder).glob("*.ipynb"))


def numbered(folder: str, wanted: str, noun: str) -> Path:
    """The notebook with a number or name such as 3, 03_catch_curves or field_1, or a file."""
    if wanted.endswith(".ipynb") and Path(wanted).exists():
        return Path(wanted)
    found = {re.match(r"(field_)?\d+", path.name): path for path in notebooks(folder)}
    choices = {match[0]: path for match, path in found.items() if match}
    for number, path in choices.items():
        if wanted.zfill(2) in (number, path.stem, path.name):
            return path
    raise InputError(f"There is no {noun} {wanted!r}. Choose from {listed(choices, 'or', 30)}.")


def read_notebook(path: Path) -> NotebookNode:
    """A user's notebook."""
    if (notebook := notebook_from(path.read_bytes())) is None:
        raise InputError(f"{path} is not a Jupyter notebook. Save it again from Jupyter.")
    return notebook


def notebook_from(content: bytes) -> NotebookNode | None:
    """The notebook in a file's bytes, however untidily an editor saved it, or None."""
    try:
        with warnings.catch_warnings(action="ignore"):  # cells with no id, or the same one
            stored = json.loads(content)
            for cell in stored.get("cells", []):
                cell["metadata"] = cell.get("metadata") or {}
                cell["source"] = "".join(cell.get("source") or "").replace("\r\n", "\n")
                cell["cell_type"] = str(cell["cell_type"])
            stored = {"metadata": {}, "nbformat_minor": 0} | stored
            notebook = nbformat.convert(nbformat.reader.reads(json.dumps(stored)), 4)
        return notebook if isinstance(notebook.cells, list) else None
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        nbformat.ValidationError,
    ):
        return None


def digest(content: bytes) -> str:
    """A short name for some content."""
    return hashlib.sha256(content).hexdigest()[:8]


def cell_digest(cell: NotebookNode) -> str:
    """A short name for a cell's text, which neither running it nor its spacing changes."""
    return digest("".join(cell.source.split()).encode(errors="replace"))


def course_cells(editions: Iterable[NotebookNode]) -> set[str]:
    """The `cell_digest` of each cell in these notebooks, and in any edition of an exercise."""
    return _exercise_cells() | {cell_digest(cell) for edition in editions for cell in edition.cells}


def unused(path: Path) -> Path:
    """The path itself if nothing has that name, or else NAME-2, NAME-3 and so on."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(choice for choice in chain([path], others) if not os.path.lexists(choice))


def write_new(path: Path, content: bytes) -> bool:
    """`write_if_new`, making the file's folder first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_if_new(path, content)


def lay_out(folder: Path) -> None:
    """Add the notebooks that a folder lacks, and corrected ones beside the old. None is changed.

    The folder .fishdyn has an empty file for each edition of a notebook that was ever added.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the course.")
    added, edited, corrected = 0, [], []
    for source in [*notebooks("chapters"), *notebooks("exercises")]:
        name, content = source.relative_to(material()).as_posix(), source.read_bytes()
        target, cells = folder / name, _cells_of(source)
        receipt = folder / ".fishdyn" / f"{name}.{digest(' '.join(cells).encode())}"
        if write_new(target, content):
            added += 1
        elif (own := _cells_of(target)) != cells:
            given = list(receipt.parent.glob(f"{source.name}.*"))
            first = _first_edition().get(name, [])
            if receipt in given or (not given and (first == cells or {*own} & {*cells} - {*first})):
                edited.append(name)
            else:
                write_new(beside := unused(target.with_stem(f"{target.stem}-new")), content)
                corrected.append(beside.relative_to(folder).as_posix())
        with suppress(PermissionError):
            write_new(receipt, b"")
    print(f"The course is in {folder.resolve()} ({added} notebooks added).")
    if corrected:
        print(
            "These have been corrected since you got yours, which are kept:", *corrected, sep="\n  "
        )
        print("To switch to one, rename or delete yours and take -new off its name.")
    if edited:
        print(
            f"Kept your own {listed(edited)}. For a fresh copy of one, rename yours and run this "
            "again."
        )


def _cells_of(path: Path) -> list[str]:
    notebook = notebook_from(path.read_bytes()) if path.is_file() else None
    return [cell_digest(cell) for cell in notebook.cells if cell.source.strip()] if notebook else []


@cache
def _first_edition() -> dict[str, list[str]]:
    """The cells of version 1.0's notebooks, which left no record in the folders that it made."""
    stored = json.loads((Path(__file__).parent / "_first_edition.json").read_bytes())
    return {name: cells.split() for name, cells in stored.items()}


@cache
def _exercise_cells() -> set[str]:
    return set(chain(*_first_edition().values(), *map(_cells_of, notebooks("exercises"))))
