"""What must hold for every exercise."""

import itertools
import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest

from fishdyn.course import Exercise, Function, Number, Pick
from fishdyn.course._problems import chapters, problems_of
from tools.refresh import student_copy

FOLDER = Path(__file__).parent.parent / "exercises"
STUDENTS = int(os.environ.get("FISHDYN_IDS", 100))
pytestmark = [
    pytest.mark.parametrize("chapter", chapters()),
    pytest.mark.filterwarnings("ignore::fishdyn.FitWarning"),  # field data earn their warnings
]


def solution_of(chapter):
    (path,) = (FOLDER / "solutions").glob(f"{chapter}_*.ipynb")
    return path


@cache
def class_data(chapter, number):
    return [Exercise(chapter, f"s{i}").data(number) for i in range(STUDENTS)]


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
    assert len(checks) == len(problems_of(chapter)) >= (5 if chapter.isdigit() else 4)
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
    """The notebook's working shares no code with the check's answers, so each tests the other."""
    total, shown = len(problems_of(chapter)), run(solution_of(chapter), student_id, capsys)
    assert f"{total} of {total} problems are right" in shown
    assert "not exact" not in shown


def test_well_posed_for_a_class_and_a_copied_answer_fails(chapter):
    for number, problem in enumerate(problems_of(chapter), 1):
        data = class_data(chapter, number)
        copied_works = np.ones(len(data) * (len(data) - 1) // 2, dtype=bool)
        for name, answer in problem.answers.items():
            where = f"problem {number}, {name}"
            if isinstance(answer, Function):
                assert len(answer.cases(data[0])) >= 3, where
                results = [answer.right(*case) for d in data for case in answer.cases(d)]
                assert all(np.isfinite(x).all() for x in results), where
                continue
            right = [answer.right(d) for d in data]
            if isinstance(answer, Number):
                right = [np.asarray(x, dtype=float) for x in right]
                assert all(np.isfinite(x).all() for x in right), where
                if answer.kind != "plain":
                    top = 1 if answer.kind == "proportion" else np.inf
                    assert all(0 <= x.min() <= x.max() <= top for x in right), where
                copied_works &= [
                    works and a.shape == b.shape and answer._close(a, b).all()
                    for works, (a, b) in zip(
                        copied_works, itertools.combinations(right, 2), strict=True
                    )
                ]
            else:
                assert set(right) <= set(answer.options), where
                copied_works &= [a == b for a, b in itertools.combinations(right, 2)]
        if not all(isinstance(answer, Function) for answer in problem.answers.values()):
            assert copied_works.mean() < 0.05, f"problem {number}"


def test_each_known_mistake_gets_its_own_message(chapter):
    for number, problem in enumerate(problems_of(chapter), 1):
        data = class_data(chapter, number)[:10]
        for answer in problem.answers.values():
            for message, mistake in getattr(answer, "mistakes", {}).items():
                told = [said_about(answer, message, mistake, d) for d in data]
                assert sum(text.endswith(message) for text in told) >= 8, (number, message, told)


def said_about(answer, message, mistake, data):
    if isinstance(answer, Function):
        return answer._hint(mistake, data) or ""
    alone = replace(answer, mistakes={message: mistake})
    for _, value in alone._mistakes(data):
        return answer._hint(value, data) or answer._remark(value, data) or ""
    return ""


@pytest.mark.parametrize("student_id", ["", "s1"])
def test_three_labelled_hints_give_away_no_answer_and_no_code(chapter, student_id, capsys):
    if not any(problem.hints for problem in problems_of(chapter)):
        pytest.skip("no hints yet")
    exercise = Exercise(chapter, student_id)
    for number, problem in enumerate(problems_of(chapter), 1):
        where, data = f"problem {number}", exercise.data(number)
        assert set(problem.labels) == set(vars(data)), where
        assert [callable(hint) for hint in problem.hints] == [False, False, True], where
        assert re.search(r"[Ss]ection|[Rr]eread", problem.hints[0]), where
        for _ in range(3):
            exercise.hint(number)
        shown = capsys.readouterr().out
        working = shown.split("Hint 3 of 3.")[1]
        numbers = re.findall(r"\d+\.?\d*", re.sub(r",(?=\d{3})", "", working))
        assert len(numbers) > 3, where
        assert not re.search(r"\b(np|fd|pd|data)\.\w+[(\[]|np\.float|array\(|\bnan\b", shown), where
        for name, answer in problem.answers.items():
            if isinstance(answer, Pick):
                quoted = [bool(re.search(f"[\"']{x}[\"']", shown)) for x in answer.options]
                assert all(quoted) or not any(quoted), f"{where}, {name}"
            elif isinstance(answer, Number):
                right = abs(answer._right(data))
                if right.ndim == 0 and (right % 1 or right > 20):  # small counts turn up anywhere
                    passing = [x for x in numbers if answer._matches(np.float64(x), right)]
                    assert not passing, f"{where}, {name}"
