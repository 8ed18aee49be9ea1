"""An ID's numbers never change, or the answers that students have saved would turn wrong.

The record in data/ guards against drift only. Add to it for a new problem; never rewrite it.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fishdyn.course import Exercise
from fishdyn.course._problems import chapters, problems_of

RECORD = Path(__file__).parent / "data" / "exercise_numbers.json"


def fingerprints(chapter):
    """For each problem and each of its data, a sum that any changed or moved number alters."""
    exercise, found = Exercise(chapter, "s1"), {}
    for problem in range(1, len(problems_of(chapter)) + 1):
        for name, value in vars(exercise.data(problem)).items():
            cells = pd.Series(np.ravel(value), dtype=object)
            numbers = pd.to_numeric(cells, errors="coerce").fillna(0).to_numpy(float)
            found[f"{problem}.{name}"] = float(numbers @ np.sqrt(1 + np.arange(numbers.size)))
    return found


@pytest.mark.parametrize("chapter", chapters())
def test_an_id_gets_the_numbers_that_it_always_has(chapter):
    assert fingerprints(chapter) == pytest.approx(json.loads(RECORD.read_text())[chapter], rel=1e-9)
