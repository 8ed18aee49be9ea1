"""From an .xlsx workbook to the cells of one sheet."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from .._checks import listed
from .._errors import InputError
from ._grid import TYPED, UNSAVED, Grid, Kind, cleaned, grid_of, kind_of
from ._source import SAVE_AS

MOST_UNPACKED_BYTES = 400_000_000


def workbook_grid(
    content: bytes, sheet: str | int | None, missing: frozenset[str], notes: list[str]
) -> Grid:
    """The cells of the chosen sheet, or of the only one that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on styles that it passes over
            _check_archive(archive)
            book = _opened(content, formulas=True)
            page = _only_table(book, content) if sheet is None else _named(book, sheet)
            if len(book.worksheets) > 1:
                notes.append(f"Read the sheet {page.title!r}.")
            grid = grid_of(_rows(page, content), missing)
            _fill_merged(grid, archive.read(page._worksheet_path))
            return grid
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, XML or openpyxl
        raise InputError(
            f"The workbook is damaged or was not copied whole ({type(error).__name__}). {SAVE_AS}"
        ) from error


def _check_archive(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if not any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names):
        raise InputError(
            "The file is a zip archive or another program's document (.ods, .numbers, .xlsb, "
            f".docx), not an .xlsx workbook. {SAVE_AS}"
        )
    # zipfile never unpacks more than the size that a member declares.
    size = sum(member.file_size for member in archive.infolist())
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {size / 1e6:,.0f} MB, more than read_table's limit of "
            f"{MOST_UNPACKED_BYTES / 1e6:g} MB. Save the sheet that you need as CSV."
        )


def _opened(content: bytes, formulas: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False
    )
    for page in book.worksheets:
        page.reset_dimensions()  # some programs record too small a size, which would lose rows
    return book


def _named(book: Any, sheet: str | int) -> Any:
    for page in book.worksheets:
        if cleaned(page.title).lower() == cleaned(str(sheet)).lower():
            return page
    if type(sheet) is int and 1 <= sheet <= len(book.worksheets):
        return book.worksheets[sheet - 1]
    raise InputError(
        f"sheet is {sheet!r}, but the workbook has {_titles(book.worksheets)}. Give one of "
        "those names, or a sheet's position counting from 1."
    )


def _only_table(book: Any, content: bytes) -> Any:
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    if len(pages) == 1:
        return pages[0]
    starts = {page: list(islice(filter(any, _rows(page, content)), 100)) for page in pages}
    filled = [page for page in pages if starts[page]]
    tables = [
        page
        for page in filled
        if any(kind_of(cleaned(cell)) == Kind.NUMBER for row in starts[page][1:] for cell in row)
    ]
    choices = tables or filled or pages[:1]
    if len(choices) > 1:
        raise InputError(
            f"The workbook has tables on several sheets: {_titles(choices)}. Choose one, as in "
            f"sheet={choices[0].title!r}."
        )
    return choices[0]


def _titles(pages: list[Any]) -> str:
    return listed((repr(page.title) for page in pages), most=20)


def _rows(page: Any, content: bytes) -> Iterator[list[str]]:
    """Rows of text. The saved values of formulas take a second pass, made only if needed."""
    saved = None
    for number, row in enumerate(page.iter_rows(values_only=True)):
        cells = list(map(_as_text, row))
        formulas = [column for column, cell in enumerate(cells) if cell[:1] == "="]
        if formulas and saved is None:
            saved = islice(_opened(content, formulas=False)[page.title].iter_rows(), number, None)
        values = () if saved is None else next(saved)
        for column in formulas:
            value = values[column]
            unsaved = value.value is None and value.data_type != "str"
            cells[column] = UNSAVED if unsaved else _as_text(value.value)
        while cells and not cells[-1]:  # formatting can reach far beyond the table
            cells.pop()
        yield cells


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str | bool | datetime.time | datetime.timedelta):
        return str(value)
    if isinstance(value, int | float):
        return f"{TYPED}{value}".removesuffix(".0")
    if isinstance(value, datetime.date):
        return f"{TYPED}{value}".removesuffix(" 00:00:00")
    return "="  # an array formula


def _fill_merged(grid: Grid, xml: bytes) -> None:
    """A cell merged down several rows shows one value for all, but stores it in the first."""
    height, width = grid.codes.shape
    for reference in re.findall(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml):
        left, top, _, bottom = range_boundaries(reference.decode())
        if top < bottom and top <= height and left <= width:
            grid.codes[top:bottom, left - 1] = grid.codes[top - 1, left - 1]
            grid.merged.append((top - 1, left - 1))
