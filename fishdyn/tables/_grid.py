"""A file's cells before they mean anything. Each distinct cell is examined only once."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain, islice, pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import InputError
from ._notation import DATE, MISSING_MARKS
from ._source import SAVE_AS

Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

MOST_CELLS = 30_000_000
MOST_COLUMNS = 2_000
TYPED = "\x01"  # starts a cell that a workbook itself holds as a number or a date
UNSAVED = "#UNSAVED!"  # stands for a formula whose value the workbook does not hold


def _number_pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[ '’]\d{{3}})+|(?:{thousands}\d\d)*(?:{thousands}\d{{3}})+)"
    return rf"[+-]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?"


WITH_POINT = re.compile(_number_pattern(r"\.", ","), re.ASCII)
WITH_COMMA = re.compile(_number_pattern(",", r"\."), re.ASCII)

_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " ")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，＋－−–", "0123456789.,+---")


class Kind(IntEnum):
    """What a cell looks like."""

    BLANK = 0
    MISSING = 1
    WORD = 2
    NUMBER = 3
    DATE = 4


@dataclass
class Grid:
    """Cells as positions in a list of the distinct ones, so that whole columns are arrays."""

    codes: Integers  # rows by columns
    widths: Integers  # how many cells each row had in the file
    texts: NDArray[np.object_]  # this and the next three are by code
    kinds: Integers
    typed: Flags
    marks: NDArray[np.bytes_]  # see _marks
    separator: str | None = None  # None for a workbook
    merged: list[tuple[int, int]] = field(default_factory=list)  # cells copied down a merge

    def text(self, row: int, column: int) -> str:
        """What one cell holds."""
        return str(self.texts[self.codes[row, column]])


def grid_of(rows: Iterable[Sequence[str]], missing: frozenset[str]) -> Grid:
    """Gather rows of text, a block at a time so that repeated cells take no memory."""
    rows = iter(rows)
    codes, widths, distinct = [np.zeros(0, np.int32)], [np.zeros(0, int)], [np.array([""], object)]
    height, widest, seen = 0, 1, 1
    while block := list(islice(rows, 2000)):
        widths.append(np.fromiter(map(len, block), int))
        height, widest = height + len(block), max(widest, int(widths[-1].max()))
        if widest > MOST_COLUMNS or height * widest > MOST_CELLS:
            raise InputError(
                f"The table is larger than read_table's limit of {MOST_CELLS:,} cells and "
                f"{MOST_COLUMNS:,} columns. Copy the rows and columns you need to a new file."
            )
        block_codes, cells = pd.factorize(np.fromiter(chain.from_iterable(block), object))
        codes.append((block_codes + seen).astype(np.int32))
        distinct.append(cells)
        seen += len(cells)
    overall, raw = pd.factorize(np.concatenate(distinct))
    width = np.concatenate(widths)
    table = np.zeros((height, widest), np.int32)
    table[np.arange(widest) < width[:, None]] = overall.astype(np.int32)[np.concatenate(codes)]
    return Grid(table, width, *_examined(raw, missing))


def _examined(cells: Any, missing: frozenset[str]) -> tuple[Any, Integers, Flags, Any]:
    """Plain numbers, which are nearly all of a large file, are recognised as whole arrays."""
    marks = np.concatenate([_marks(cells[i : i + 50_000]) for i in range(0, len(cells), 50_000)])
    if missing != MISSING_MARKS:
        marks[pd.Index(cells).isin(missing)] = b""
    others = marks == b""
    typed = cells.astype("U1") == TYPED
    kinds = np.full(len(cells), Kind.NUMBER, np.int8)
    cells[others] = [cleaned(cell) for cell in cells[others]]
    kinds[others] = [kind_of(text, missing) for text in cells[others]]
    return cells, kinds, typed, marks


def _marks(cells: Any) -> Any:
    """The decimal mark of each number that has one reading, 0 if it is whole; else nothing."""
    characters = cells.astype("U24").view(np.uint32).reshape(len(cells), 24)
    digit = (characters >= ord("0")) & (characters <= ord("9"))
    mark = (characters == ord(".")) | (characters == ord(","))
    size, marks, place = np.count_nonzero(characters, axis=1), mark.sum(axis=1), mark.argmax(axis=1)
    digits, negative = digit.sum(axis=1), characters[:, 0] == ord("-")
    plain = (digits > 0) & (digits + marks + negative == size) & (size < 24)
    plain &= (marks == 0) | ((marks == 1) & (size - place != 4))  # 1,234 has two readings
    found = np.where(marks, characters[np.arange(len(cells)), place], ord("0"))
    return np.where(plain, found, 0).astype(np.uint8).view("S1")


def cleaned(cell: str) -> str:
    """A cell without stray spaces, and with one spelling of each accent and digit."""
    if cell.isascii():
        return cell.lstrip(TYPED).strip()
    cell = unicodedata.normalize("NFC", cell).translate(_SPACES | _INVISIBLE).strip()
    plain = cell.translate(_PLAIN_DIGITS)
    return plain if kind_of(plain) >= Kind.NUMBER else cell


def kind_of(text: str, missing: frozenset[str] = MISSING_MARKS) -> Kind:
    """What a cleaned cell looks like."""
    if not text:
        return Kind.BLANK
    if text.lower() in missing:
        return Kind.MISSING
    if WITH_POINT.fullmatch(text):
        return Kind.NUMBER
    if DATE.fullmatch(text):
        return Kind.DATE
    return Kind.NUMBER if WITH_COMMA.fullmatch(text) else Kind.WORD


def letters(column: int) -> str:
    """A spreadsheet's name for a column, counting from 0: A, B, ..., Z, AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


_SEPARATORS = "\t;|, "  # on a tie the earlier wins, since it is less likely inside a cell
_SEPARATOR_LINE = re.compile(r'\A"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_MARKUP = re.compile(r'\s*(<(!doctype|\?xml|html|table|meta|head)|\[?\s*\{\s*")', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(r"(?!\d{1,3}( \d{3})+$)\d+( +\d+)+")
_UNCLOSED = "Delete that quotation mark, or write out the value that it stands for."


def delimited_grid(text: str, separator: str | None, missing: frozenset[str]) -> Grid:
    """Split CSV, TSV or columns of text into cells."""
    for unwanted in ("\0", TYPED, "\ufeff", "\x1a"):
        text = text.replace(unwanted, "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _MARKUP.match(text[:1000]):
        raise InputError(f"The file is a web page, XML or JSON, not a table. {SAVE_AS}")
    if "```" in text:  # pasted with its code fence; blank lines keep the rows' numbers
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _likeliest_separator(text)
    if separator == "\t":
        text = _with_tabbed_header(text)
    grid = grid_of(_rows(text, separator), missing)
    grid.separator = separator
    _refuse_swallowed_rows(grid, separator)
    return grid


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            yield row
            done += 1
    except csv.Error:
        raise InputError(
            f"Row {done + 1} has a cell far too long for a table, which usually means a "
            f"quotation mark that is never closed. {_UNCLOSED}"
        ) from None


def _with_tabbed_header(text: str) -> str:
    """Mend a header typed with spaces above rows that are separated by tabs."""
    lines = text.split("\n", 200)
    for above, row in pairwise(i for i, line in enumerate(lines[:200]) if line.strip()):
        header, cells = lines[above], lines[row].strip().split("\t")
        if len(cells) > 1 and any(map(_is_value, cells)):
            if header.count("\t") + 1 < len(cells) == len(header.split()) and header[0] != "#":
                lines[above] = "\t".join(header.split())
            break
    return "\n".join(lines)


def _likeliest_separator(text: str) -> str:
    lines = islice(filter(str.strip, text[:100_000].split("\n")), 200)
    sample = "\n".join(lines)
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else TYPED  # one column: split at what cannot occur


def _score(sample: str, separator: str) -> float:
    """How many rows the separator splits alike, less the bare values that it leaves whole."""
    rows = list(_rows(sample, separator))
    split = [row for row in rows if len(row) > 1]
    if len(split) < len(rows) and all(_is_value(separator.join(row)) for row in split):
        return 0  # one column of values such as 12,5 or 4 May 2021
    if separator in ", ":  # these also occur inside numbers and words
        split = [row for row in split if not re.search(r"\d[;\t|]|[;\t|]\d", " ".join(row))]
    if separator == ",":
        split = [row for row in split if not _SPACED_NUMBERS.fullmatch(row[0])]
    if separator == " ":
        if not any(_is_value(cell) for row in split for cell in row):
            return 0
        split = [row for row in split if not re.search(r",\s|\D,|,\D|,.*,", row[0] + " ")]
    alike = max(Counter(map(len, split)).values(), default=0)
    whole = sum(len(row) == 1 and _is_value(row[0]) for row in rows)
    return (alike - whole) * (0.5 if separator == " " else 1)


def _is_value(text: str) -> bool:
    return kind_of(cleaned(text)) >= Kind.NUMBER


def _refuse_swallowed_rows(grid: Grid, separator: str) -> None:
    """A lone quotation mark, such as a ditto, makes one cell of the rows that follow it."""
    if not grid.widths.any():
        return
    per_row = int(np.median(grid.widths[grid.widths > 0].clip(min=grid.widths[0]))) - 1
    for code in np.flatnonzero(grid.kinds == Kind.WORD):
        text = grid.texts[code]
        if "\n" not in text:
            continue
        breaks = len(re.findall(r"\n+", text))
        spaced_words = separator == " " and not re.search(r"\d", text)
        if text.count(separator) >= max(breaks * per_row - 1, per_row) and not spaced_words:
            row, column = np.argwhere(grid.codes == code)[0]
            raise InputError(
                f"Cell {letters(column)}{row + 1} opens a quotation that runs on into the rows "
                f"below it. {_UNCLOSED}"
            )
