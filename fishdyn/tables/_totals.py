"""Rows that sum up or remark on the others, and would pass for data."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .._checks import listed
from .._errors import InputError, warn
from ._grid import Grid, Integers, Kind
from ._layout import preview

_LABEL = re.compile(
    r"(grand |sub-? ?)?total(s|e|es|t|en)?\b(?! length).*|.* totals?:?"
    r"|(sum|mean|average|avg|overall|median|all( \w+)?|gesamt|summe|suma|summa|somme|totaal"
    r"|moyenne|mittelwert|promedio|итого|всего|合计|合計|합계)[ .:=]*",
    re.IGNORECASE,
)


def labelled_totals(grid: Grid, rows: Integers) -> Integers:
    """Rows that begin with a word such as Total, or a last row that alone has one."""
    is_label = np.zeros(len(grid.texts), bool)
    words = np.flatnonzero(grid.kinds == Kind.WORD)
    is_label[words] = [len(x) < 60 and bool(_LABEL.fullmatch(x)) for x in grid.texts[words]]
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


def ends_with_sums(table: pd.DataFrame) -> bool:
    """Whether the last row, with no label, holds the sums of the rows above it."""
    if len(table) < 3:
        return False
    numbers = table.select_dtypes("number").to_numpy(float)
    last, above = numbers[-1], numbers[:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        summed = np.isclose(np.nansum(above, axis=0), last, rtol=1e-9, atol=0)
    terms = (np.nan_to_num(above) != 0).sum(axis=0) * summed
    # A few small numbers add up by chance, so a short sum needs a second sign.
    gaps = table.isna()
    label_left_out = gaps.iloc[-1, 0] and not gaps.iloc[:-1, 0].any()
    needed = 2 if label_left_out else 3 if gaps.iloc[-1].any() or summed.all() else 8
    return bool(table.shape[1] > 1 and (terms >= needed).any()) or bool((terms >= 8).any())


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
