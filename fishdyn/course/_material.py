"""Where the notebooks are kept, and laying out a student's copy of them."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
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
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{path} is not a Jupyter notebook. Save it again from Jupyter.") from None


def unused(path: Path) -> Path:
    """The path itself if nothing has that name, or else NAME-2, NAME-3 and so on."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(choice for choice in chain([path], others) if not os.path.lexists(choice))


def write_new(path: Path, content: bytes) -> bool:
    """`write_if_new`, making the file's folder first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_if_new(path, content)


@dataclass
class Layout:
    """What `lay_out` did, by path within the folder."""

    added: list[str] = field(default_factory=list)
    differing: list[str] = field(default_factory=list)


def lay_out(folder: Path) -> Layout:
    """Add the chapters and blank exercises that a folder lacks. No file there is changed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the course.")
    layout = Layout()
    for source in [*notebooks("chapters"), *notebooks("exercises")]:
        name, content = source.relative_to(material()).as_posix(), source.read_bytes()
        target = folder / name
        if write_new(target, content):
            layout.added.append(name)
        elif not target.is_file() or target.read_bytes() != content:
            layout.differing.append(name)
    return layout
