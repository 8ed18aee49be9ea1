"""A file's cells before they mean anything. Each distinct cell is examined only once."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import InputError
from ._dates import DATE

Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

MOST_CELLS = 30_000_000
MOST_COLUMNS = 2_000
TYPED = "\x01"  # starts a cell that a workbook itself holds as a number or a date
UNSAVED = "#UNSAVED!"  # stands for a formula whose value the workbook does not hold
MISSING_MARKS = frozenset(
    {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "missing", "?", "."}
    | {"-", "--", "---", "–", "—"}
)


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
