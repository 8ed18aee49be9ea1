"""From a path, an open file or an upload to its content, within the size limit."""

from __future__ import annotations

import os
import re
import reprlib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .._errors import InputError

MOST_BYTES = 100_000_000
SAVE_AS = "Open it in a spreadsheet program and save the table as .xlsx or as CSV."

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or a workbook with a password",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed (.gz, or one of R's own formats)",
    b"SQLite format": "a database",
    b"{\\rtf": "a word-processor document",
}


def content_of(source: Any) -> bytes | str:
    """All that the source holds: text if it was opened as text, and otherwise bytes."""
    source = _uploaded(source)
    if isinstance(source, str | os.PathLike):
        content: bytes | str = _read_path(os.fsdecode(source))
    elif isinstance(source, bytes | bytearray | memoryview):
        _check_size(memoryview(source).nbytes)
        content = bytes(source)
    elif callable(getattr(source, "read", None)):
        content = _read_open_file(source)
    else:
        raise InputError(
            "source must be a file's name, an open file or an upload, but it is of type "
            f'{type(source).__name__}. Try fd.read_table("my_fish.csv").'
        )
    if not content:
        raise InputError(
            "The file is empty. Save it again or, if it is an open file that has been read "
            "once already, open it again."
        )
    for start, kind in _OTHER_FORMATS.items():
        if isinstance(content, bytes) and content.startswith(start):
            raise InputError(f"The file is {kind}, which read_table cannot read. {SAVE_AS}")
    return content


def _uploaded(source: Any) -> Any:
    """The bytes inside an upload button, its value or one of its files."""
    if hasattr(source, "model_id") and hasattr(source, "value"):
        source = source.value
    if isinstance(source, tuple | list) and all(isinstance(file, Mapping) for file in source):
        if not source:
            raise InputError("No file has been uploaded yet. Press the button and choose one.")
        if len(source) > 1:
            raise InputError(
                f"The upload holds {len(source)} files. Pick one, as in upload.value[0]."
            )
        source = source[0]
    return source["content"] if isinstance(source, Mapping) and "content" in source else source


def _read_path(name: str) -> bytes:
    if re.match(r"\s*[a-zA-Z][a-zA-Z0-9+.-]+://", name):
        raise InputError(
            f"{name!r} is a web address, and read_table reads only files on this computer. "
            "Download the file, then give its name."
        )
    if "\n" in name or "\0" in name:
        raise InputError(
            f"{reprlib.repr(name)} is not a file's name. If it is the table itself, give "
            "io.StringIO(text). If it is a Windows path, write / in place of each backslash."
        )
    path = Path(os.path.expanduser(name))
    try:
        if not path.exists():
            raise InputError(f"There is no file called {name!r}. {_where_to_look(path)}")
        if not path.is_file():
            raise InputError(f"{name!r} is a folder or a device. Give the name of one file.")
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _read_open_file(file)  # type: ignore[return-value]
    except OSError as error:
        raise InputError(
            f"{name!r} cannot be opened ({error.strerror}). Close it in any other program, or "
            "save a copy beside the notebook."
        ) from None


def _where_to_look(path: Path) -> str:
    beside = os.listdir(path.parent) if path.parent.is_dir() else []
    if similar := get_close_matches(path.name, beside, n=1, cutoff=0.75):
        return f"Did you mean {similar[0]!r}?"
    return "Check the spelling, and that the file is in the same folder as the notebook."


def _read_open_file(file: Any) -> bytes | str:
    pieces, size = [], 0
    try:
        while size <= MOST_BYTES and (piece := file.read(1 << 20)):
            pieces.append(piece)
            size += len(piece)
    except UnicodeError:
        raise InputError(
            "The file was opened as text, but is not text in that encoding. Give read_table "
            'the name of the file, or open it with open(name, "rb").'
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"The open file cannot be read ({error}). Give read_table the file's name instead."
        ) from None
    _check_size(size)
    return pieces[0][:0].join(pieces) if pieces else b""


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"The file is larger than read_table's limit of {MOST_BYTES / 1e6:g} MB. Save only "
            "the rows and columns that you need, or read it with pandas.read_csv."
        )
