"""From a path, an open file or an upload to its content, within the size limit."""

from __future__ import annotations

import codecs
import os
import re
import reprlib
from collections.abc import Mapping
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from .._errors import InputError, warn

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


_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("cp949", "cp932", "gb18030", "cp950", "mac_roman"),
]
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœµ°±²³·×½€£§©®ºª–—‘’“”…\xa0")
_SAMPLE_BYTES = 20_000


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file. A guess that could have changed a letter is given as a warning."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content):
        return _decoded_as(content, known)
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:4000]):
        raise InputError(f"The file is neither text nor an .xlsx workbook. {SAVE_AS}")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Digits and separators say nothing about the code page, and drown the words that do.
    cells = dict.fromkeys(re.split(rb"[\r\n\t,;]+", b"\n".join(_lines_with_accents(content))))
    words = [cell for cell in cells if not cell.isascii()]
    if _mostly_utf8(words):
        return _decoded_as(content, "utf-8")  # names the line that is not
    sample = b" ".join(words)
    guess = _code_page(sample)
    text = _decoded_as(content, guess)
    if guess == "cp1252" and _same_in_latin_pages(sample):
        notes.append("Read in the Western European code page, cp1252.")
    else:
        example = words[0].decode(guess, errors="replace").strip()[:40]
        doubt = (
            f"The file does not say how its letters are stored. It was read as {guess}, which "
            f"gives {example!r}. If that is right, add encoding={guess!r}. If not, give another "
            "(cp1252 is Western European, cp1250 Central, cp1251 Cyrillic), or save the file "
            "as CSV UTF-8."
        )
        notes.append(warn(doubt))
    return text


def _decoded_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except (LookupError, TypeError):
        raise InputError(
            f"encoding must name a text encoding, such as 'utf-8' or 'cp1252', but it is "
            f"{encoding!r}."
        ) from None
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, errors="replace")
        lines = re.split(r"\r\n?|\n", before)
        raise InputError(
            f"Line {len(lines)} has a letter, after {lines[-1][-20:]!r}, that is not stored as "
            f"{encoding}. Retype it and save the file as CSV UTF-8, or give the file's encoding, "
            "as in encoding='cp1252'."
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _lines_with_accents(content: bytes) -> list[bytes]:
    lines, size = [], 0
    for line in content.splitlines():
        if not line.isascii() and (size < _SAMPLE_BYTES):
            lines.append(line)
            size += len(line)
    return lines


def _mostly_utf8(words: list[bytes]) -> bool:
    """Other code pages seldom form UTF-8 by chance, so this is UTF-8 with a few faults."""
    text = b" ".join(words).decode("utf-8", errors="replace")
    return len(re.findall("[\xa0-\xff]", text)) >= text.count("\ufffd")


def _code_page(sample: bytes) -> str:
    western = sample.decode("cp1252", errors="replace").lower()
    unusual = {letter for letter in western if not letter.isascii()} - _WESTERN
    # The detector needs sentences. On a few place names, the commonest page is the best guess.
    if not unusual and not re.search(r"[^\x00-\x7f]{3}|[³£][a-z]", western):
        return "cp1252"
    for page in ("cp1250", "mac_roman"):
        if _looks_latin(sample.decode(page, errors="replace")):
            return page
    # Chinese bytes are valid Korean too, but come out with ideographs among the syllables.
    not_korean = re.search("[\u4e00-\u9fff]", sample.decode("cp949", errors="replace"))
    pages = [page for page in _CODE_PAGES if not (not_korean and page == "cp949")]
    matches = from_bytes(sample, cp_isolation=pages, threshold=0.5)
    if (best := matches.best()) is None:
        return "cp1252"
    marks = {x.encoding: (x.chaos, x.coherence, x.multi_byte_usage) for x in matches}
    tied = {page for page in marks if marks[page] == marks[best.encoding]}
    return next((page for page in pages if page in tied), best.encoding)


def _looks_latin(text: str) -> bool:
    """Whether it is mostly plain letters, with accented ones only where letters could be."""
    accented = [(before, x) for before, x in pairwise(f" {text}") if not x.isascii()]
    in_place = all(x.isalpha() and not (before.islower() and x.isupper()) for before, x in accented)
    return in_place and len(re.findall("[A-Za-z]", text)) > 2 * len(accented)


def _same_in_latin_pages(sample: bytes) -> bool:
    pages = ("cp1252", "cp1250", "cp1254", "latin-1")
    return len({sample.decode(page, errors="replace") for page in pages}) == 1
