"""Age-length keys: the ages of a large measured sample, from a small aged one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._checks import COUNT, POSITIVE, Floats, Rule, columns_with_gaps, listed, number, one_of
from ._display import Displayed, Summary
from ._errors import InputError, warn

__all__ = ["AgeLengthKey", "key"]

_MOST_BINS = 5000
_AGE = Rule(
    "a whole number of years from 0 to 500, or NaN for a fish that was not aged",
    lambda x: COUNT.holds(x) & (x <= 500),
    lambda value: " Check that length comes first and age second." if value > 30 else "",
)


@dataclass(frozen=True, repr=False, eq=False)
class AgeLengthKey(Displayed):
    """An age-length key, and the sample's ages according to it, from `key`.

    Attributes
    ----------
    key : pandas.DataFrame
        The share of each length bin (rows, by lower edge) that is of each age (columns).
    table : pandas.DataFrame
        By age: the fish ``aged``; the estimated ``count`` and ``proportion`` in the whole
        sample, with ``count_se`` and ``proportion_se``; ``mean_length`` and ``sd_length``.
    bins : pandas.DataFrame
        The fish ``measured`` and ``aged`` in each length bin that holds any.
    bin_width : float
        The width of a bin, in the unit of length.
    n, left_out : int
        The fish that the estimates describe, and those that could not be used.
    notes : tuple of str
        Which fish were left out and why, and any other caution.
    """

    key: pd.DataFrame
    table: pd.DataFrame
    bins: pd.DataFrame
    bin_width: float
    n: int
    left_out: int
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        aged = self.table["aged"].sum()
        title = f"Ages of {self.n:,} fish, from a key of {aged:,} in bins of {self.bin_width:g}"
        return Summary(title, self.table, self.notes)


def key(
    length: ArrayLike, age: ArrayLike, *, bin_width: float, within_bins: bool = False
) -> AgeLengthKey:
    """Share out measured fish among ages, as the aged fish of the same length are shared.

    With l_i the share of all N fish in length bin i, and q_ia the share of its n_i aged fish
    that are of age a, the proportion at that age and its variance are::

        p_a = sum_i l_i q_ia
        var = sum_i [l_i^2 q_ia (1 - q_ia) / (n_i - 1) + l_i (q_ia - p_a)^2 / N]

    Mean length at age weights each bin by the fish that it stands for, so it is not biased by
    ageing a fixed number from each bin. These are the methods of Quinn and Deriso (1999) and
    Bettoli and Miranda (2001), as implemented in the R package FSA. Time and memory grow in
    proportion to the number of fish.

    Parameters
    ----------
    length : array_like
        The length of every fish, aged or not, in any unit. The fish must be a random sample
        of the catch, and those aged a random sample of their bin.
    age : array_like
        Each fish's age in whole years, with NaN (a blank cell) for one that was not aged.
    bin_width : float
        In the unit of `length`. Bins start at multiples of it and include their lower edge.
    within_bins : bool
        By default ``sd_length`` is FSA's, which counts only the spread between bins and so is
        too small when bins are wide. True adds the spread within them; if every fish was aged,
        that gives the ordinary SD.

    Returns
    -------
    AgeLengthKey
        Fish with no length, or in a bin where none was aged, are left out with a warning that
        says how many and why.

    Examples
    --------
    >>> length = [101, 104, 108, 109, 112, 115, 117, 119]
    >>> age = [1, 1, np.nan, np.nan, 1, 2, np.nan, np.nan]
    >>> print(key(length, age, bin_width=10).table["count"].to_dict())
    {1: 6.0, 2: 2.0}
    """
    width = number("bin_width", bin_width, POSITIVE)
    one_of("within_bins", within_bins, [False, True])
    length, age, notes, given = _read(length, age)
    size = _in_bin_widths(length, width)
    # The nudge keeps a length on an edge, such as 0.3 in bins of 0.1, in the bin that it starts.
    row, edges = pd.factorize(np.floor(size * (1 + 1e-7)), sort=True)
    if edges.size > _MOST_BINS:
        raise InputError(
            f"bin_width={width:g} makes {edges.size:,} length bins, and the most allowed is "
            f"{_MOST_BINS:,}. Use wider bins, in the same unit as length; 15 to 40 is usual."
        )
    is_aged = ~np.isnan(age)
    bins = pd.DataFrame(
        {"measured": np.bincount(row), "aged": np.bincount(row[is_aged], minlength=edges.size)},
        index=pd.Index([float(f"{edge * width:.12g}") for edge in edges], name="length"),
    )
    keyed = bins[bins["aged"] > 0]
    key_row = (np.cumsum(bins["aged"].to_numpy() > 0) - 1)[row[is_aged]]
    shares, table = _expand(keyed, key_row, age[is_aged], size[is_aged], within_bins)
    table[["mean_length", "sd_length"]] *= width
    n = int(keyed["measured"].sum())
    notes += _cautions(bins, table, given)
    return AgeLengthKey(shares, table, bins, width, n, given - n, tuple(notes))


def _expand(
    bins: pd.DataFrame, row: NDArray[np.intp], age: Floats, length: Floats, within_bins: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The key and the table by age, from each aged fish's row in `bins`, age and length."""
    column, ages = pd.factorize(age.astype(int), sort=True)
    cell, shape = row * ages.size + column, (len(bins), ages.size)
    in_cell = np.bincount(cell, minlength=shape[0] * shape[1])
    measured, aged = (bins[[name]].to_numpy() for name in ("measured", "aged"))
    N = measured.sum()

    q, share = in_cell.reshape(shape) / aged, measured / N
    p = np.minimum((share * q).sum(axis=0), 1)
    from_ageing = share**2 * q * (1 - q) / np.maximum(aged - 1, 1)
    from_measuring = share * (q - p) ** 2 / N
    se = np.sqrt((from_ageing + from_measuring).sum(axis=0))

    stands_for = (measured / aged)[row, 0]
    count = np.bincount(column, stands_for)
    mean = np.bincount(column, stands_for * length) / count
    if not within_bins:
        length = np.bincount(cell, length)[cell] / in_cell[cell]
    squares = np.bincount(column, stands_for * (length - mean[column]) ** 2)
    sd = np.sqrt(squares / np.where(count > 1, count - 1, 1))

    labels = pd.Index(ages, name="age")
    table = {
        "aged": np.bincount(column),
        "count": count,
        "count_se": N * se,
        "proportion": p,
        "proportion_se": se,
        "mean_length": mean,
        "sd_length": np.where(sd > 1e-9 * mean, sd, 0),  # rounding error is not spread
    }
    return pd.DataFrame(q, index=bins.index, columns=labels), pd.DataFrame(table, index=labels)


def _read(length: ArrayLike, age: ArrayLike) -> tuple[Floats, Floats, list[str], int]:
    """The fish that have a length, a note on those that do not, and how many there were in all."""
    fish = columns_with_gaps(
        "As each fish needs both, give NaN (a blank cell) as the age of one that was not aged.",
        length=(length, POSITIVE),
        age=(age, _AGE),
    )
    (lengths, ages), labels = fish.arrays, fish.labels
    missing = np.isnan(lengths)
    if np.isnan(ages[~missing]).all():
        raise InputError("No fish has both a length and an age, so there is no key. Age some.")
    notes = []
    if missing.any():
        notes.append(
            warn(
                f"Left out {missing.sum():,} of {missing.size:,} fish because their length is "
                f"missing: {labels.name or 'row'} {listed(labels[missing])}."
            )
        )
    return lengths[~missing], ages[~missing], notes, missing.size


def _in_bin_widths(length: Floats, width: float) -> Floats:
    if not 1e-6 < float(length.max()) / width < 1e6:
        raise InputError(
            f"bin_width is {width:g}, but the longest fish is {length.max():g}. Give both in "
            "the same unit, and check that fish's length."
        )
    return length / width


def _cautions(bins: pd.DataFrame, table: pd.DataFrame, given: int) -> list[str]:
    notes = []
    unkeyed = bins.loc[bins["aged"] == 0, "measured"]
    if len(unkeyed):
        notes.append(
            warn(
                f"Left out {unkeyed.sum():,} of {given:,} fish because no fish was aged in their "
                f"length bin (starting at {listed(unkeyed.index)}). The ages of fish of those "
                "lengths are undercounted: age some of them, or use a larger bin_width."
            )
        )
    if len(bins) == 1 and len(table) > 1:
        notes.append(
            warn(
                "Every fish is in one length bin, so length says nothing of age. Use a smaller "
                "bin_width, in the same unit as length."
            )
        )
    thin = bins.index[(bins["aged"] == 1) & (bins["measured"] > 1)]
    if len(thin):
        notes.append(
            f"One aged fish stands for a whole bin (starting at {listed(thin)}), so the SEs "
            "are too small."
        )
    alone = table.index[table["sd_length"] == 0]
    if len(alone):
        notes.append(f"sd_length is 0 at age {listed(alone)}: too few fish to show a spread.")
    return notes


def __dir__() -> list[str]:
    """Tab completion offers the public names, and not what this module imports."""
    return __all__
