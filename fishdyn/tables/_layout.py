"""Where the table lies among the cells: its header, its rows, and rows that are not data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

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
    grid: Grid,
    header: int | None,
    rows: Integers,
    given: Sequence[str] | None,
    wanted: list[Name] | None,
    notes: list[str],
) -> dict[int, Name]:
    """The name of each column that has a name or a value, by its position in the file."""
    used = np.count_nonzero(grid.kinds[grid.codes[rows]], axis=0) > 0
    texts = [""] * len(used) if header is None else list(grid.texts[grid.codes[header]])
    if UNSAVED in texts and given is None and wanted is None and header is not None:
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
            if not texts[j] and wanted is None:
                notes.append(warn(f"Column {letters(j)} has no name, so it is {names[j]!r}."))
    for name, count in Counter(names.values()).items():
        if count > 1 and (wanted is None or name in wanted):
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


_TOTAL = re.compile(
    r"(grand |sub-? ?)?total(s|e|es|t|en)?\b(?! length).*|.* totals?:?"
    r"|(sum|mean|average|avg|overall|median|all( \w+)?|gesamt|summe|suma|summa|somme|totaal"
    r"|moyenne|mittelwert|promedio|итого|всего|合计|合計|합계)[ .:=]*",
    re.IGNORECASE,
)


def labelled_totals(grid: Grid, rows: Integers) -> Integers:
    """Rows that begin with a word such as Total, or a last row that alone has one."""
    is_label = np.zeros(len(grid.texts), bool)
    words = np.flatnonzero(grid.kinds == Kind.WORD)
    is_label[words] = [len(x) < 60 and bool(_TOTAL.fullmatch(x)) for x in grid.texts[words]]
    if not is_label.any():
        return rows[:0]
    codes = grid.codes[rows]
    labels, filled = is_label[codes], grid.kinds[codes] != Kind.BLANK
    found = labels[np.arange(len(rows)), filled.argmax(axis=1)]
    # Further along a row it may be a value, as "total" is for a kind of length, so it counts
    # only where it is alone in its column, or where the column otherwise holds numbers.
    numeric = (grid.kinds[codes] >= Kind.NUMBER).mean(axis=0) >= 0.5
    found |= labels[:, numeric].any(axis=1)
    found[-1] |= (labels[-1] & (labels.sum(axis=0) == 1)).any()
    return rows[found]


def ends_with_sums(table: pd.DataFrame, grid: Grid, rows: Integers) -> bool:
    """Whether the last row, with no label, holds the sums of the rows above it."""
    if len(table) < 3:
        return False
    numbers = table.select_dtypes("number").to_numpy(float)
    last, above = numbers[-1], numbers[:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        summed = np.isclose(np.nansum(above, axis=0), last, rtol=1e-9, atol=0)
    terms = (np.nan_to_num(above) != 0).sum(axis=0) * summed
    # A few small numbers add up by chance, so a short sum needs a second sign.
    gaps = grid.kinds[grid.codes[rows]] <= Kind.MISSING
    gaps = gaps[:, ~gaps.all(axis=0)]  # of the whole file, whichever columns were read
    if gaps.shape[1] < 2:
        return bool((terms >= 8).any())
    label_left_out = gaps[-1, 0] and not gaps[:-1, 0].any()
    needed = 2 if label_left_out else 3 if gaps[-1].any() or summed.all() else 8
    return bool((terms >= needed).any())


def leave_out(
    grid: Grid, found: Integers, reason: str, totals: str | None, notes: list[str]
) -> None:
    """Record that rows of totals are dropped if that was asked for, and otherwise stop."""
    numbers = listed(found + 1)
    if totals != "drop":
        others = f" The rows like it are {numbers}." * (len(found) > 1)
        raise InputError(
            f"Row {found[0] + 1} ({preview(grid, found[0])}) {reason}, and would be counted as "
            f"data.{others} Add totals='drop' to leave out such rows, or totals='keep' if they "
            "really are data."
        )
    notes.append(f"Left out the totals in row {numbers}.")


def name_footnote(grid: Grid, rows: Integers, notes: list[str]) -> None:
    """Warn of a last row that holds one piece of text and nothing else."""
    first, last = grid.kinds[grid.codes[rows[[0, -1]]]]
    if np.count_nonzero(last) == 1 < np.count_nonzero(first) and last.max() == Kind.WORD:
        remark = (
            f"Row {rows[-1] + 1} ({preview(grid, rows[-1])}) looks like a remark under the "
            f"table. It was kept; leave it out with skip_rows=[{rows[-1] + 1}]."
        )
        notes.append(warn(remark))
