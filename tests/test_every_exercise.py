"""What must hold for every exercise."""

import itertools
from pathlib import Path

import nbformat
import numpy as np
import pytest

from fishdyn.course import Exercise, Function, Number
from fishdyn.course._problems import chapters, problems_of
from tools.refresh import student_copy

FOLDER = Path(__file__).parent.parent / "exercises"
pytestmark = pytest.mark.parametrize("chapter", chapters())


def solution_of(chapter):
    (path,) = (FOLDER / "solutions").glob(f"{chapter}_*.ipynb")
    return path


def run(path, student_id, capsys):
    names = {}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace('student_id = ""', f"student_id = {student_id!r}"), names)
    assert names["exercise"].student_id == student_id
    return capsys.readouterr().out


def test_student_copy_is_current_and_holds_no_solution(chapter):
    solution = solution_of(chapter)
    copy = FOLDER / solution.name
    assert nbformat.read(copy, 4) == student_copy(solution)
    assert "SOLUTION" not in copy.read_text(encoding="utf-8")


def test_every_problem_is_graded_and_one_is_in_words(chapter):
    cells = [c for c in nbformat.read(solution_of(chapter), 4).cells if "nbgrader" in c.metadata]
    graded = [cell for cell in cells if cell.metadata.nbgrader.grade]
    checks = [cell for cell in graded if cell.cell_type == "code"]
    assert len(checks) == len(problems_of(chapter)) >= 5
    assert all(f"exercise.check({n}," in "".join(c.source.split()) for n, c in enumerate(checks, 1))
    assert len(graded) > len(checks)


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_blank_copy_runs_through_and_earns_nothing(chapter, capsys):
    shown = run(FOLDER / solution_of(chapter).name, "s1", capsys)
    assert f"0 of {len(problems_of(chapter))} problems are right" in shown
    assert "✓" not in shown
    assert "✗" not in shown


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
@pytest.mark.parametrize("student_id", ["s1", "s2", "a.b@c", "20260042"])
def test_worked_solution_is_right_for_any_student(chapter, student_id, capsys):
    total = len(problems_of(chapter))
    assert f"{total} of {total} problems are right" in run(solution_of(chapter), student_id, capsys)


def test_well_posed_for_300_students_and_a_copied_answer_fails(chapter):
    exercises = [Exercise(chapter, f"s{i}") for i in range(300)]
    for number, problem in enumerate(problems_of(chapter), 1):
        data = [exercise.data(number) for exercise in exercises]
        copied_works = np.ones(len(data) - 1, dtype=bool)
        for name, answer in problem.answers.items():
            where = f"problem {number}, {name}"
            if isinstance(answer, Function):
                assert all(answer._hint(answer.right, d) is None for d in data), where
                assert len(answer.cases(data[0])) >= 3, where
                continue
            right = [answer.right(d) for d in data]
            if isinstance(answer, Number):
                assert all(np.isfinite(x).all() for x in right), where
                if answer.kind != "plain":
                    top = 1 if answer.kind == "proportion" else np.inf
                    assert all(0 <= np.min(x) <= np.max(x) <= top for x in right), where
                pairs = itertools.pairwise(np.asarray(x, dtype=float) for x in right)
                copied_works &= [answer._matches(a, b) for a, b in pairs]
            else:
                assert set(right) <= set(answer.options), where
                copied_works &= [a == b for a, b in itertools.pairwise(right)]
        if not all(isinstance(answer, Function) for answer in problem.answers.values()):
            assert copied_works.mean() < 0.05, f"problem {number}"


def test_each_known_mistake_gets_its_own_hint(chapter):
    for number, problem in enumerate(problems_of(chapter), 1):
        data = [Exercise(chapter, f"s{i}").data(number) for i in range(10)]
        for answer in problem.answers.values():
            for hint, mistake in getattr(answer, "mistakes", {}).items():
                given = [mistake if isinstance(answer, Function) else mistake(d) for d in data]
                told = [answer._hint(x, d) or "" for x, d in zip(given, data, strict=True)]
                assert sum(text.endswith(hint) for text in told) >= 8, f"problem {number}: {hint}"
