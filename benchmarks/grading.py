"""Grade a made-up class of 40 from its download, in Canvas's shape and in Moodle's."""

import contextlib
import copy
import io
import tempfile
import time
import zipfile
from argparse import Namespace
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd

from fishdyn.course._cli import main

from ._measure import header, row

NAME = "03_catch_curves"
SOLUTION = Path(__file__).parents[1] / f"exercises/solutions/{NAME}.ipynb"
PEOPLE = [
    (first, last)
    for first in ["Ann", "Bo", "Zoë", "José", "Li", "Priya", "Omar", "Siân"]
    for last in ["Lee", "O'Neil", "Müller", "Nguyen", "García"]
]
# The roster's heading, its row, the ID that a student types, their file, and the mark's column.
SHAPES = {
    "Canvas": (
        "Student,ID,SIS User ID,Section,Catch curves (55501)\n    Points Possible,,,,17\n",
        '"{last}, {first}",1{n},02041{n},B1,\n',
        "02041{n}",
        "{last}{first}_1{n}_7{n}_homework-2.ipynb",
        "Catch curves (55501)",
    ),
    "Moodle": (
        "\ufeffIdentifier,Full name,Email address,Status,Grade\n",
        "Participant 4{n},{first} {last},s{n}@uni.example,Submitted,\n",
        "s{n}@uni.example",
        "{first} {last}_4{n}_assignsubmission_file/Untitled.ipynb",
        "Grade",
    ),
}


def submission(blank: Path, typed: str, rng: np.random.Generator) -> tuple[str, float]:
    """Some problems solved, a cell pasted twice, perhaps no metadata; and the marks earned."""
    work, marks = nbformat.read(blank, 4), 0.0
    solved = {f"{kind}-{k}" for k in rng.choice(6, 4) + 1 for kind in ("answer", "check")}
    for cell, model in zip(work.cells, nbformat.read(SOLUTION, 4).cells, strict=True):
        about = model.metadata.get("nbgrader", {})
        if about.get("grade_id") in solved:
            cell.source, marks = model.source, marks + about.get("points", 0)
        cell.source = cell.source.replace('student_id = ""', f'student_id = "{typed}"')
    place, stripped = rng.integers(len(work.cells)), rng.random() < 0.2
    work.cells.insert(place, copy.deepcopy(work.cells[place]))
    for number, cell in enumerate(work.cells):
        cell.id, cell.metadata = f"cell-{number}", {} if stripped else cell.metadata
    return nbformat.writes(work), marks


def fishdyn(*words: str) -> float:
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(words) == 0
    return time.perf_counter() - start


def run(options: Namespace) -> None:
    header("Shape", "assign (s)", "grade (s)", "Right marks in the sheet to upload")
    people = [{"first": a, "last": b, "n": 100 + i} for i, (a, b) in enumerate(PEOPLE)]
    for shape, (heading, line, typed, path, column) in SHAPES.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("export.csv").write_text(heading + "".join(map(line.format_map, people)), "utf-8")
            assigning = fishdyn("assign", "biol", "03", "--roster", "export.csv")
            blank, rng = Path(f"biol/release/{NAME}/{NAME}.ipynb"), np.random.default_rng(1)
            handed_in = [submission(blank, typed.format_map(person), rng) for person in people]
            with zipfile.ZipFile("download.zip", "w") as archive:
                for person, (notebook, _) in zip(people, handed_in, strict=True):
                    archive.writestr(path.format_map(person), notebook)
            grading = fishdyn("grade", "biol", "--submissions", "download.zip")
            given = pd.read_csv(f"biol/upload-{NAME}.csv")[column].tail(len(people))
        right = (given == [marks for _, marks in handed_in]).sum()
        row(shape, f"{assigning:.1f}", f"{grading:.0f}", f"{right} of {len(people)}")
