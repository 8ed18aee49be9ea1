"""Writing that never replaces anything: new files, and numbered new folders."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError


def local_path(name: str, value: Any) -> Path:
    """Check an argument that says where to write."""
    if not isinstance(value, str | os.PathLike) or "://" in str(value):
        raise InputError(f"{name} must be a place on this computer, but it is {value!r}.")
    return Path(os.path.expanduser(value))


def write_if_new(path: Path, content: bytes) -> bool:
    """Write a file unless something already has its name, and say whether it was written."""
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a file would be kept for ever as though someone had edited it
        raise
    return True


def create(path: Path, content: bytes) -> None:
    """Write a file that does not exist yet."""
    try:
        written = write_if_new(path, content)
    except OSError as error:
        raise InputError(
            f"{str(path)!r} cannot be written ({error.strerror}). Choose another place."
        ) from None
    if not written:
        raise InputError(
            f"{str(path)!r} already exists, and was left as it is. Choose another name."
        )


def numbered_folders(parent: Path, stem: str) -> dict[int, Path]:
    """Those such as ``report-001`` inside `parent`, by number."""
    matches = {path: re.fullmatch(rf"{stem}-([0-9]+)", path.name) for path in parent.glob("*")}
    return {int(match[1]): path for path, match in matches.items() if match}


def new_folder(parent: Path, stem: str) -> Path:
    """Make the next of the `numbered_folders`."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        number = max(numbered_folders(parent, stem), default=0)
        while True:
            number += 1
            with suppress(FileExistsError):  # another notebook took this number a moment ago
                (folder := parent / f"{stem}-{number:03d}").mkdir()
                return folder
    except OSError as error:
        raise InputError(
            f"Nothing can be saved in {str(parent)!r} ({error.strerror}). Choose another folder."
        ) from None
