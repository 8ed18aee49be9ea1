"""Data that ship with the package: NAME.csv, described by NAME.toml."""

from __future__ import annotations

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import one_of
from .._errors import InputError

_FOLDER = Path(__file__).parent / "data"
_FIELDS = ["description", "units", "citation", "kind", "licence"]


@cache
def descriptions() -> dict[str, dict[str, Any]]:
    """What each data set's .toml file says, by name."""
    files = sorted(_FOLDER.glob("*.toml"))
    return {f.stem: {"licence": ""} | tomllib.loads(f.read_text(encoding="utf-8")) for f in files}


def described(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A data set's table, with its description in ``attrs``."""
    table.attrs = {key: descriptions()[name][key] for key in _FIELDS}
    return table


def catalog() -> pd.DataFrame:
    """List the data sets.

    Returns
    -------
    pandas.DataFrame
        One row each, with ``name``, ``description``, ``units``, ``citation`` and ``kind``:
        real, reconstructed or simulated. A set that needs `fetch` has its author's ``licence``.

    Examples
    --------
    >>> catalog().set_index("name").loc["apalachicola_bass", "kind"]
    'real'
    """
    rows = [[name, *(about[key] for key in _FIELDS)] for name, about in descriptions().items()]
    return pd.DataFrame(rows, columns=["name", *_FIELDS])


def load(name: str) -> pd.DataFrame:
    """Load a data set that ships with fishdyn.

    Parameters
    ----------
    name : str
        A name from `catalog`.

    Returns
    -------
    pandas.DataFrame
        A fresh copy. Its ``attrs`` hold the description, units, citation and kind.

    Examples
    --------
    >>> load("apalachicola_bass").head(2)
       age  count
    0    0    155
    1    1    283
    """
    one_of("name", name, descriptions())
    about, file = descriptions()[name], _FOLDER / f"{name}.csv"
    if not file.exists():
        raise InputError(f"{name} does not ship with fishdyn. Use fd.datasets.fetch({name!r}).")
    table = pd.read_csv(file, index_col=about.get("index"))
    if "numbered_columns" in about:
        table.columns = table.columns.astype(int).rename(about["numbered_columns"])
    return described(table, name)
