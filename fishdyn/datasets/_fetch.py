"""Data that stay with their author: NAME.toml pins the file by its address and SHA-256."""

from __future__ import annotations

import hashlib
import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd

from .._checks import one_of
from .._errors import InputError
from ._shipped import _FIELDS, descriptions, load

_GEARS = ["tuna_handline", "troll", "longline", "inshore_handline", "aku_boat"]
_REGIONS = [f"region_{number}" for number in range(1, 10)]
_YEARS = pd.RangeIndex(1952, 2013, name="year")


def fetch(name: str) -> pd.DataFrame:
    """Get a data set that does not ship with fishdyn, downloading it the first time.

    It looks in the folder named by the environment variable ``FISHDYN_DATA``, then in your
    cache folder, and only then downloads the file from its author's repository to the cache.
    Wherever the file comes from, its SHA-256 must match the version that the course uses.

    Parameters
    ----------
    name : str
        A name from `catalog`. A set that ships with fishdyn is simply loaded.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` hold the description, units, citation and kind. ``"hawaii_yellowfin"`` has
        a row for each year and two groups of columns, both in tonnes: ``table["catch"]`` by
        gear, and ``table["index"]`` by region, as in ``table["index"]["region_2"]``.

    Raises
    ------
    InputError
        If the file is neither here nor within reach. The message says which file to put where.

    Examples
    --------
    >>> fetch("apalachicola_bass").columns.tolist()
    ['age', 'count']
    """
    one_of("name", name, descriptions())
    about = descriptions()[name]
    if "url" not in about:
        return load(name)
    table = _READERS[name](local_copy(name) or _download(name))
    table.attrs = {key: about[key] for key in _FIELDS}
    return table


def local_copy(name: str) -> Path | None:
    """The pinned file, if a true copy is on this computer. It never uses the network."""
    return next((path for path in _places(name) if _is_true_copy(path, name)), None)


def _cache() -> Path:
    import pooch  # slow to import, and most lessons never need it

    return Path(pooch.os_cache("fishdyn"))


def _places(name: str) -> list[Path]:
    chosen = os.environ.get("FISHDYN_DATA")
    folders = [Path(chosen).expanduser(), _cache()] if chosen else [_cache()]
    return [folder / descriptions()[name]["file"] for folder in folders]


def _is_true_copy(path: Path, name: str) -> bool:
    try:
        return bool(hashlib.sha256(path.read_bytes()).hexdigest() == descriptions()[name]["sha256"])
    except OSError:
        return False


def _download(name: str) -> Path:
    import pooch

    about, logger = descriptions()[name], pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)  # its progress note would put a private path in a notebook
    try:
        path = pooch.retrieve(
            about["url"],
            known_hash=f"sha256:{about['sha256']}",
            fname=about["file"],
            path=_cache(),
            downloader=pooch.HTTPDownloader(timeout=15),
        )
    except (OSError, ValueError) as error:
        raise InputError(_how_to_get(name, error)) from None
    finally:
        logger.setLevel(level)
    return Path(path)


def _how_to_get(name: str, error: Exception) -> str:
    about = descriptions()[name]
    if isinstance(error, PermissionError | NotADirectoryError | FileExistsError):
        cause = "the cache folder cannot be written to"
    elif isinstance(error, OSError):
        cause = "the download failed (is this computer offline?)"
    else:
        cause = "the file that arrived was not the right one (its SHA-256 differs)"
    altered = "".join(
        f" The copy at {path} was not used, because its SHA-256 shows that it has been altered."
        for path in _places(name)
        if os.path.isfile(path)
    )
    return (
        f"{name} needs the file {about['file']}, and {cause}. Save {about['url']} unchanged as "
        f"{_places(name)[0]}, or put it in any folder and name that folder in the environment "
        f"variable FISHDYN_DATA.{altered}"
    )


def _read_yellowfin(path: Path) -> pd.DataFrame:
    """The file holds 3 sizes, a row for each gear, 2 switches, then a row for each region."""
    lines = path.read_text(encoding="utf-8").splitlines()
    numbers = np.array([word for line in lines for word in line.partition("#")[0].split()], float)

    def rows(start: int, names: list[str]) -> pd.DataFrame:
        block = numbers[start : start + len(names) * len(_YEARS)]
        return pd.DataFrame(block.reshape(len(names), -1).T, index=_YEARS, columns=names)

    catch = rows(3, _GEARS)
    return pd.concat({"catch": catch, "index": rows(3 + catch.size + 2, _REGIONS)}, axis=1)


_READERS = {"hawaii_yellowfin": _read_yellowfin}
