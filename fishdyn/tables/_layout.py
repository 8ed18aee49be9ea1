"""Where the table lies among the cells: its header, its rows, and rows that are not data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._checks import listed
from .._errors import InputError, warn
from ._grid import UNSAVED, Flags, Grid, Integers, Kind, cleaned, letters

Name: TypeAlias = str | int

_TOP = 200  # rows examined to find the header
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mck]?[mg]|µm|in(ch(es)?)?|lbs?|oz|t|mt|tonnes?|tons?|(kilo)?grams?|y|yrs?"
    r"|years?|d|days?|h|hours?|ha|%|#|n|no\.?|fish|numbers?|counts?|units?|°[cf]|[a-z]+/[a-z/]+"
    r"|[dmy]+-[dmy]+-[dmy]+",
    re.IGNORECASE,
)
_NAME_OR_UNIT = re.compile(r"year|day|count|number|fish|[nty]", re.IGNORECASE)


def column_name(text: object) -> Name:
    """Lower case with single spaces; a whole number, such as an age or a year, as a number."""
    name = " ".join(cleaned(str(text)).lower().split())
    is_number = re.fullmatch(r"\d{1,9}([.,]0)?|\d(\.\d+)?e\+0\d", name, re.ASCII)
    value = float(name.replace(",", ".")) if is_number else np.nan
    return int(value) if value % 1 == 0 else name


def find_header(grid: Grid, rows: Integers) -> int:
    """The first row that names every column in use, below any title."""
    rows = rows[:_TOP]
    kinds = grid.kinds[grid.codes[rows]]
    filled, values = kinds != Kind.BLANK, kinds >= Kind.NUMBER
    lower = slice(len(rows) // 2, None)
    in_use = np.flatnonzero(filled[lower].mean(axis=0) > 0.5)
    numeric = values[lower].sum(axis=0) > (kinds[lower] == Kind.WORD).sum(axis=0)
    # The corner of a table of years by ages is often left empty.
    full = filled[:, in_use[1:] if len(in_use) > 1 else in_use].all(axis=1)
    first = int(np.argmax(full))
    if numeric.any():
        data = values[:, numeric].any(axis=1) & (kinds[:, numeric] != Kind.WORD).all(axis=1)
        for later in range(first + 1, first + int(np.argmax(data[first:]))):
            could_be = full[later] and _can_be_names(grid, rows[later], numeric)
            if could_be and _ends_preamble(grid, rows, later):
                first = later
    if not _can_be_names(grid, rows[first], numeric):
        raise InputError(
            f"Row {rows[first] + 1} ({preview(grid, rows[first])}) looks like data, and no row "
            "above it names every column. If the file has no column names, give them, as in "
            "names=['age', 'length']. If it has, give their row, as in "
            f"header_row={rows[max(first - 1, 0)] + 1}."
        )
    return int(rows[first])


def _ends_preamble(grid: Grid, rows: Integers, position: int) -> bool:
    """Whether the row above is a remark: narrower, or set apart by a gap, a # or a colon."""
    above, row = rows[position - 1], rows[position]
    narrower = np.less(*np.count_nonzero(grid.kinds[grid.codes[[above, row]]], axis=1))
    set_apart = narrower or row > above + 1 or bool(re.match(r"#|.*:$", grid.text(above, 0)))
    words = grid.texts[grid.codes[row]][grid.kinds[grid.codes[row]] == Kind.WORD]
    units = [bool(_UNIT.fullmatch(word)) and not _NAME_OR_UNIT.fullmatch(word) for word in words]
    return set_apart and len(words) > 2 * sum(units)


def _can_be_names(grid: Grid, row: int, numeric: Flags) -> bool:
    kinds = grid.kinds[grid.codes[row]]
    if not (kinds >= Kind.NUMBER).any():
        return True
    labels = [column_name(text) for text in grid.texts[grid.codes[row]][kinds >= Kind.NUMBER]]
    if kinds[0] >= Kind.NUMBER and (kinds == Kind.WORD)[numeric].sum() == 0:
        return False
    if not all(isinstance(label, int) for label in labels):
        return False
    steps = np.diff(np.array(labels))
    if (kinds == Kind.WORD)[numeric].any():  # as in year, 1, 2, 3
        return True
    return len(steps) >= 2 and bool(np.median(np.abs(steps)) == 1 or (steps == steps[0]).all())


def without_units(grid: Grid, header: int, rows: Integers, notes: list[str]) -> Integers:
    """The rows of data, less a row of units under the header."""
    if len(rows) < 2:
        return rows
    kinds = grid.kinds[grid.codes[rows[:_TOP]]]
    numeric = (kinds[1:] >= Kind.NUMBER).sum(axis=0) > (kinds[1:] == Kind.WORD).sum(axis=0)
    words = np.flatnonzero(numeric & (kinds[0] == Kind.WORD)).tolist()
    dashes = (kinds[0] <= Kind.MISSING).all() and kinds[1:].any(axis=0).sum() > 1
    if (kinds[0] >= Kind.NUMBER).any() or not (len(words) or dashes):
        return rows
    row = rows[0]
    texts = [grid.text(row, j) for j in words if grid.text(row, j) != grid.text(header, j)]
    if all(_UNIT.fullmatch(text) for text in texts):
        notes.append(f"Passed over the units in row {row + 1}: {preview(grid, row)}.")
        return rows[1:]
    if len(words) < 2:
        return rows  # a stray word, which its column will name
    raise InputError(
        f"Rows {header + 1} and {row + 1} ({preview(grid, row)}) both look like headings. If row "
        f"{row + 1} holds the column names, add header_row={row + 1}. If it holds units or "
        f"remarks, add skip_rows=[{row + 1}]."
    )


def check_widths(grid: Grid, header: int | None, rows: Integers, fill: bool) -> None:
    """Refuse a row of text with too many or too few cells, whose values may have slipped."""
    widths, model = grid.widths[rows], rows[0] if header is None else header
    expected, named = grid.widths[model], np.flatnonzero(grid.kinds[grid.codes[model]])[-1] + 1
    if (widths == widths[0]).all() and widths[0] >= named:
        beyond = grid.kinds[grid.codes[rows, expected:]]
        if not beyond.any():
            return  # only a separator at the end of every line
    ragged = rows[widths > expected if fill else widths != expected]
    if not len(ragged):
        return
    row, width = ragged[0], grid.widths[ragged[0]]
    remedy = (
        "Look for a separator inside a value, as in 1,234, and put that value in quotes"
        if width > expected
        else "If only its last cells are empty, add fill_short_rows=True. Otherwise mend the row"
    )
    others = f" The rows that do not fit are {listed(ragged + 1)}."
    raise InputError(
        f"Row {row + 1} ({preview(grid, row)}) has {width} cell{'s' * int(width != 1)} where the "
        f"table has {expected} columns.{others * (len(ragged) > 1)} {remedy}, "
        f"or leave it out with skip_rows=[{row + 1}]. If the cells were split in the wrong "
        "places, give separator=."
    )


def column_names(
    grid: Grid, header: int | None, rows: Integers, given: Sequence[str] | None, notes: list[str]
) -> dict[int, Name]:
    """The name of each column that has a name or a value, by its position in the file."""
    used = np.count_nonzero(grid.kinds[grid.codes[rows]], axis=0) > 0
    texts = [""] * len(used) if header is None else list(grid.texts[grid.codes[header]])
    if UNSAVED in texts and given is None and header is not None:
        raise InputError(
            f"The column name in cell {letters(texts.index(UNSAVED))}{header + 1} is a formula "
            "whose value was not saved. Open the workbook in a spreadsheet program and save it."
        )
    columns = [j for j, text in enumerate(texts) if text or used[j]]
    if given is not None:
        if len(given) != len(columns):
            raise InputError(
                f"names has {len(given)} names, but the table has {len(columns)} columns: row "
                f"{rows[0] + 1} is {preview(grid, rows[0])}. Give one name for each."
            )
        names = dict(zip(columns, map(column_name, given), strict=True))
    else:
        names = {j: column_name(texts[j] or f"column {letters(j)}") for j in columns}
        for j in columns[1:]:
            if not texts[j]:
                notes.append(warn(f"Column {letters(j)} has no name, so it is {names[j]!r}."))
    for name, count in Counter(names.values()).items():
        if count > 1:
            twins = listed(letters(j) for j in names if names[j] == name)
            row = "" if header is None else f"header_row={header + 1} and "
            raise InputError(
                f"Columns {twins} have the same name, {name!r} (letter case and spaces do not "
                f"count). Rename one, or give {row}names=[...] with a name for every column."
            )
    return names


def preview(grid: Grid, row: int) -> str:
    """The start of a row, for a message."""
    cells = [text for text in grid.texts[grid.codes[row]] if text]
    return " | ".join(" ".join(cell.split())[:40] for cell in cells[:5]) + " ..." * (len(cells) > 5)
