"""From text to cells: finding the separator and following the quotation marks."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._errors import InputError
from ._grid import TYPED, Grid, Kind, cleaned, grid_of, kind_of, letters
from ._source import SAVE_AS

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
