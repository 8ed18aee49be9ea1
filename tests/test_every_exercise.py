"""What must hold for every exercise."""

import itertools
import math
import os
import pickle
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest

from fishdyn.course import Exercise, Function, Number, Pick
from fishdyn.course._answers import _same
from fishdyn.course._problems import chapters, problems_of
from tools.refresh import student_copy

FOLDER = Path(__file__).parent.parent / "exercises"
STUDENTS = int(os.environ.get("FISHDYN_IDS", 30))
pytestmark = [
    pytest.mark.parametrize("chapter", chapters()),
    pytest.mark.filterwarnings("ignore::fishdyn.FitWarning"),  # field data earn their warnings
]


def solution_of(chapter):
    (path,) = (FOLDER / "solutions").glob(f"{chapter}_*.ipynb")
    return path


@cache
def data_of(chapter, number, student):
    return Exercise(chapter, f"s{student}").data(number)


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
    for number in range(1, len(problems_of(chapter)) + 1):
        share = copying_works(chapter, number, STUDENTS)
        # A small class settles only the clear cases.
        assert share < 0.025 or copying_works(chapter, number, max(STUDENTS, 100)) < 0.05, (
            f"problem {number}"
        )


def copying_works(chapter, number, students):
    """The share of pairs who can swap answers. Each student's problem must be well posed."""
    answers = problems_of(chapter)[number - 1].answers
    data, pairs = [data_of(chapter, number, i) for i in range(students)], None
    for name, answer in answers.items():
        where = f"problem {number}, {name}"
        if isinstance(answer, Function):
            assert len(answer.cases(data[0])) >= 3, where
            results = [answer.right(*case) for d in data for case in answer.cases(d)]
            assert all(np.isfinite(x).all() for x in results), where
            continue
        pairs = itertools.combinations(range(students), 2) if pairs is None else pairs
        if isinstance(answer, Number):
            right = [answer._right(d) for d in data]
            assert all(np.isfinite(x).all() for x in right), where
            if answer.kind != "plain":
                top = 1 if answer.kind == "proportion" else np.inf
                assert all(0 <= x.min() <= x.max() <= top for x in right), where
            pairs = [(a, b) for a, b in pairs if _same(right[a], right[b], answer._close)]
        else:
            right = [answer.right(d) for d in data]
            assert set(right) <= set(answer.options), where
            pairs = [(a, b) for a, b in pairs if right[a] == right[b]]
    return len(pairs or []) / math.comb(students, 2)


def test_each_known_mistake_gets_its_own_message(chapter):
    for number, problem in enumerate(problems_of(chapter), 1):
        for answer in (x for x in problem.answers.values() if not isinstance(x, Pick)):
            named = defaultdict(list)
            for student in range(10):
                for message, got in named_mistakes(
                    answer, data_of(chapter, number, student)
                ).items():
                    named[message].append(got)
            for message, got in named.items():
                assert np.mean(got) >= 0.8, (number, message)


@np.errstate(all="ignore")
def named_mistakes(answer, data):
    """For each mistake's message, whether making that mistake gets it."""
    if isinstance(answer, Number):  # work each value out once
        messages = answer.mistakes(data) if callable(answer.mistakes) else answer.mistakes
        right, made = answer._right(data), dict(replace(answer, mistakes=messages)._mistakes(data))
        answer = replace(answer, right=lambda d: right, mistakes=made)
        said = {m: answer._hint(x, data) or answer._remark(x, data) for m, x in made.items()}
    else:
        messages, right = answer.mistakes, once_for_each_case(answer.right)
        if callable(messages):
            slips = once_for_each_case(messages)
            messages = {m: lambda *x, m=m: slips(*x)[m] for m in slips(*answer.cases(data)[0])}
            answer = replace(answer, right=right, mistakes=slips)
        said = {m: answer._hint(x, data) for m, x in messages.items()}
    return {message: (said.get(message) or "").endswith(message) for message in messages}


def once_for_each_case(function):
    by_value = cache(lambda case: function(*pickle.loads(case)))
    return lambda *case: by_value(pickle.dumps(case))


@pytest.mark.parametrize("student_id", ["", "s1"])
def test_three_labelled_hints_give_away_no_answer_and_no_code(chapter, student_id, capsys):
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
