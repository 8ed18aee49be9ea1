"""What the per-recruit results share: totals for one setting, a row of them, or a grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats
from .._display import Displayed, Summary
from ._life_history import LifeHistory, age_index

_MOST_ROWS = 12


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Scenarios(Displayed):
    """A result whose totals have the shape of its settings, broadcast together."""

    life: LifeHistory
    yield_weight: Floats
    catch: Floats
    notes: tuple[str, ...]
    _settings: Mapping[str, Floats]

    @property
    def _shape(self) -> tuple[int, ...]:
        return np.shape(self.yield_weight)

    @property
    def _varied(self) -> dict[str, Floats]:
        """The settings that were given as arrays, each in the shape of the totals."""
        settings = self._settings.items()
        return {name: np.broadcast_to(x, self._shape) for name, x in settings if x.size > 1}

    def _totals(self, names: Sequence[str]) -> pd.DataFrame:
        """One row for each setting."""
        columns = self._varied | {name: getattr(self, name) for name in names}
        table = pd.DataFrame({name: np.ravel(x) for name, x in columns.items() if x is not None})
        return table.set_index(list(self._varied)) if self._varied else table

    def _by_age(self, ages: Floats, columns: Mapping[str, Any]) -> pd.DataFrame:
        """One row for each age, within each setting if there are several."""
        labels = {name: x[..., None] for name, x in self._varied.items()}
        whole = labels | {"age": age_index(ages).to_numpy()} | dict(columns)
        shape = (*self._shape, ages.size)
        table = pd.DataFrame({name: np.broadcast_to(x, shape).ravel() for name, x in whole.items()})
        return table.set_index([*labels, "age"])

    def _shown(self, title: str, names: Sequence[str]) -> Summary:
        table = self._totals(names)
        if not self._varied:
            return Summary(title, table.T.set_axis(["value"], axis=1), self.notes)
        table = table.reset_index()
        if len(table) <= _MOST_ROWS:
            return Summary(title, table.set_index(np.full(len(table), "")), self.notes)
        ranges = pd.DataFrame({"lowest": table.min(), "highest": table.max()})
        return Summary(
            f"{title}: {' by '.join(map(str, self._shape))} settings", ranges, self.notes
        )


def filled(values: Any, settings: Mapping[str, Floats]) -> Floats:
    """A total in the shape of all the settings, even those that it does not depend on."""
    shape = np.broadcast_shapes(*(x.shape for x in settings.values()))
    return np.broadcast_to(values, shape).astype(float)[()]
