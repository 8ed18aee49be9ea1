"""`read_table`: content, then cells, then layout, then a type for each column."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._checks import integer, listed, one_of
from .._errors import InputError, warn
from ._columns import table_of
from ._grid import Grid, Integers, Kind, cleaned, delimited_grid, letters
from ._layout import (
    Name,
    check_widths,
    column_name,
    column_names,
    ends_with_sums,
    find_header,
    labelled_totals,
    leave_out,
    name_footnote,
    preview,
    without_units,
)
from ._notation import MISSING_MARKS
from ._source import content_of, decoded
from ._workbook import workbook_grid


def read_table(
    source: Any,
    *,
    columns: Iterable[str] | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    names: Iterable[str] | None = None,
    skip_rows: Iterable[int] = (),
    totals: Literal["drop", "keep"] | None = None,
    missing: Iterable[str | float] = (),
    text: Iterable[str] | Literal[True] = (),
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    separator: str | None = None,
    fill_short_rows: bool = False,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, text or .xlsx file, as people really save them.

    Start with the file alone. Where something in it could be read in two ways, or is not
    data, the message names the cell and the argument below that settles it. Rows are counted
    from 1, as a spreadsheet shows them. The limit is 100 MB.

    Parameters
    ----------
    source : path, open file, bytes or upload
        A path is a file on this computer, never a web address.
    columns : list of str, optional
        The columns to read, in this order. What the others hold cannot then stop it.
    sheet : str or int, optional
        The name or position of a workbook's sheet, needed when several hold tables.
    header_row : int, optional
        The row with the column names. Rows above it are passed over.
    names : list of str, optional
        Column names for a file that has none or, with `header_row`, to replace its own.
    skip_rows : list of int, optional
        Rows to leave out.
    totals : {"drop", "keep"}, optional
        What to do with a row that looks like a total or a mean of the others.
    missing : list, optional
        More marks that mean "no value", besides a blank, NA, n/a, NaN, null, -, ? and the like.
    text : list of str or True, optional
        Columns to keep as they are written, such as tag numbers with leading zeros. True keeps
        them all, and then only a blank is missing, so that Na stays a surname.
    decimal : {".", ","}, optional
        The decimal mark. The other one is then a separator of thousands.
    day_first : bool, optional
        True if 01/02/2024 is 1 February, False if it is 2 January.
    separator : str, optional
        The character between cells. ``" "`` means any run of spaces.
    fill_short_rows : bool
        True if rows with too few cells lack only their last values.
    encoding : str, optional
        How a text file without a byte-order mark stores its letters, such as ``"cp1250"``.

    Returns
    -------
    pandas.DataFrame
        Column names are in lower case without stray spaces, and names such as ages that are
        whole numbers are integers. ``attrs["notes"]`` lists what was passed over or guessed.

    Examples
    --------
    >>> read_table(b"Spring survey\\n\\n Age ;LENGTH\\n2;226,5\\n3;n/a\\n4;1.002,5\\n")
       age  length
    0    2   226.5
    1    3     NaN
    2    4  1002.5
    """
    one_of("totals", totals, ["drop", "keep", None])
    one_of("decimal", decimal, [".", ",", None])
    one_of("day_first", day_first, [True, False, None])
    one_of("fill_short_rows", fill_short_rows, [True, False])
    usual = frozenset[str]() if text is True else MISSING_MARKS
    marks = usual | {cleaned(str(mark)).lower() for mark in _as_list(missing)}
    given_names = None if names is None else _as_list(names)
    notes: list[str] = []

    grid = _cells(source, sheet, separator, encoding, marks, notes)
    header, rows = _header_and_rows(grid, header_row, given_names is None, skip_rows, notes)
    found = rows[:0] if totals == "keep" else labelled_totals(grid, rows)
    if len(found):
        leave_out(grid, found, "looks like a summary of other rows", totals, notes)
        rows = _with_data(rows[~np.isin(rows, found)])
    if grid.separator is not None:
        check_widths(grid, header, rows, fill_short_rows)
    wanted = None if columns is None else list(dict.fromkeys(map(column_name, _as_list(columns))))
    named = column_names(grid, header, rows, given_names, wanted, notes)
    as_text = set(named.values() if text is True else map(column_name, _as_list(text)))
    _check_named("text", as_text, named.values())
    has_corner = header is not None and given_names is None and not grid.text(header, min(named))
    if wanted is not None:
        _check_named("columns", wanted or [""], named.values())
        named = {j: x for j, x in named.items() if x in wanted or (has_corner and j == min(named))}

    def typed(rows: Integers, notes: list[str]) -> pd.DataFrame:
        return table_of(
            grid, rows, named, text=as_text, decimal=decimal, day_first=day_first, notes=notes
        )

    table = typed(rows, notes)
    if totals != "keep" and not len(found) and ends_with_sums(table, grid, rows):
        leave_out(grid, rows[-1:], "holds the sum of the rows above it", totals, notes)
        rows = rows[:-1]
        table = typed(rows, [])
    name_footnote(grid, rows, notes)
    _name_merged_numbers(grid, rows, notes)
    if has_corner:
        table = _with_row_labels(table)
    if wanted is not None:
        table = table[[name for name in wanted if name in table]]
    table.attrs["notes"] = notes
    return table


def _cells(
    source: Any,
    sheet: str | int | None,
    separator: str | None,
    encoding: str | None,
    missing: frozenset[str],
    notes: list[str],
) -> Grid:
    if separator is not None and not (
        isinstance(separator, str) and len(separator) == 1 and separator not in '"\r\n\0'
    ):
        raise InputError(
            f"separator must be one character, such as ',' or ';' or '\\t' for a tab, but it is "
            f"{reprlib.repr(separator)}."
        )
    content = content_of(source)
    if isinstance(content, bytes) and content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return workbook_grid(content, sheet, missing, notes)
    if sheet is not None:
        raise InputError(f"sheet is {sheet!r}, but a text file has no sheets. Leave sheet out.")
    text = content if isinstance(content, str) else decoded(content, encoding, notes)
    return delimited_grid(text, separator, missing)


def _header_and_rows(
    grid: Grid, header_row: int | None, has_header: bool, skip_rows: Any, notes: list[str]
) -> tuple[int | None, Integers]:
    filled = np.count_nonzero(grid.kinds[grid.codes], axis=1) > 0
    skipped = [integer("skip_rows", row, minimum=1) for row in _as_list(skip_rows)]
    if skipped and max(skipped) > len(filled):
        raise InputError(f"skip_rows has {max(skipped)}, but the last row is {len(filled)}.")
    filled[np.array(skipped, int) - 1] = False
    rows = _with_data(np.flatnonzero(filled))
    if header_row is not None:
        header = integer("header_row", header_row, minimum=1) - 1
        if header not in rows:
            raise InputError(
                f"header_row is {header + 1}, but that row is empty or skipped. Count the rows "
                f"from 1, blank ones included: the first with anything in it is {rows[0] + 1}."
            )
    elif has_header:
        header = find_header(grid, rows)
    else:
        return None, rows
    if len(above := rows[rows < header]):
        notes.append(
            f"Passed over row {listed(above + 1)}, above the header: {preview(grid, above[0])}."
        )
        numbers = (grid.kinds[grid.codes[above]] == Kind.NUMBER).sum(axis=1)
        if header_row is None and (numbers.max() > 1 or numbers.sum() > 2):
            notes[-1] = warn(
                f"{notes[-1]} Those rows hold numbers, so the file may have two tables. If row "
                f"{header + 1} starts the one you want, add header_row={header + 1}."
            )
    return header, without_units(grid, header, _with_data(rows[rows > header]), notes)


def _check_named(argument: str, names: Iterable[Name], columns: Collection[Name]) -> None:
    if unknown := set(names) - set(columns):
        raise InputError(
            f"{argument} names {listed(sorted(map(repr, unknown)))}, but the columns are "
            f"{listed(map(repr, columns), most=30)}."
        )


def _with_data(rows: Integers) -> Integers:
    if not len(rows):
        raise InputError(
            "The file has no rows of data. It needs a row of column names with values below it."
        )
    return rows


def _with_row_labels(table: pd.DataFrame) -> pd.DataFrame:
    """A first column under an empty corner labels the rows, as R and pandas write it."""
    first = table.iloc[:, 0]
    if table.shape[1] == 1 or first.hasnans or not first.is_unique:
        return table
    return table.set_index(table.columns[0]).rename_axis(None)


def _name_merged_numbers(grid: Grid, rows: Integers, notes: list[str]) -> None:
    for row, column in grid.merged:
        if row >= rows[0] and grid.kinds[grid.codes[row, column]] == Kind.NUMBER:
            doubt = (
                f"Cell {letters(column)}{row + 1} is merged with the cells below it, so each of "
                f"those rows was given its value, {grid.text(row, column)}. Unmerge any cell "
                "that holds a total for its rows."
            )
            notes.append(warn(doubt))
            return


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
