"""Reading a student's notebook, and fitting their work into a clean copy of what was handed out.

Only the student's own cells are taken from a submission. So it does not matter whether the
course's cells were deleted, doubled, moved, edited or stripped of their metadata.
"""

from __future__ import annotations

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from ._material import cell_digest

# The first line of a call that belongs to the course, and is the same in every edition of a cell.
_COURSE_CALL = re.compile(
    r"(?m)^(exercise\s*=(?=.*Exercise\()|data\s*=\s*exercise\.data\(\s*\d+"
    r"|exercise\.check\(\s*\d+|exercise\.progress\()"
)
_HEADING = re.compile(r"^#+ [^:\n]+")
_SETS_ID = re.compile(r"""(?m)^student_id\s*=\s*(?:(["'])(?P<quoted>.*?)\1|(?P<bare>[^#\n]*))""")


def mended(work: NotebookNode, blank: NotebookNode, course_text: Collection[str]) -> NotebookNode:
    """The blank notebook, with the student's work in its places.

    `course_text` holds the `cell_digest` of the cells of other editions, which are not answers.
    """
    slots, placed = blank.cells, _placed(work, blank, course_text)
    _fetch_strays(placed, slots)
    answered = _set_by(work.cells)
    cells = []
    for place, slot in enumerate(deepcopy(slots)):
        own = [cell for cell in placed[place] if not _is_stub(cell.source, slot.source)]
        if _kind(slot) == "written":
            texts = [cell.source.replace(slot.source, "").strip() for cell in own]
            slot.source, own = "\n\n".join(dict.fromkeys(texts)) or slot.source, []
        elif _kind(slot) in ("answer", "id"):
            wanted, code = _names(slot.source), list(filter(_is_code, own))
            if code and (not wanted or wanted & _set_by(code)):
                slot.source, own = code[0].source, [cell for cell in own if cell is not code[0]]
            elif wanted and wanted <= answered and _kind(slot) == "answer":
                slot.source = ""  # or the stub would undo an answer that was given further up
        cells += [slot, *own]
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    return NotebookNode(blank | {"cells": cells, "nbformat_minor": max(blank.nbformat_minor, 5)})


def exercise_of(work: NotebookNode, blanks: Mapping[str, NotebookNode]) -> list[str]:
    """The exercises that a notebook is likeliest to be. Several mean that it cannot be told."""
    name, texts = setting(work, "name").zfill(2), set(map(cell_digest, work.cells))
    shared = {}
    for key, blank in blanks.items():
        telling = [x for x in blank.cells if _kind(x) in ("text", "check") and x.source.strip()]
        count = len(texts & set(map(cell_digest, telling)))
        if name == setting(blank, "name").zfill(2) != "00" or (
            name == "00" and count >= max(1, min(2, len(telling)))
        ):
            shared[key] = count
    return [key for key, count in shared.items() if count == max(shared.values())]


def exercise_calls(notebook: NotebookNode) -> Iterator[tuple[NotebookNode, ast.Call]]:
    """Each call of `Exercise`, with its cell."""
    for cell in notebook.cells:
        for node in ast.walk(_parsed(cell.source)) if "Exercise" in cell.source else []:
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Exercise"):
                yield cell, node


def setting(notebook: NotebookNode, argument: str) -> str:
    """The name, student_id or term that a notebook gives its `Exercise`, if it is written out."""
    for _, call in exercise_calls(notebook):
        given = dict(zip(["name", "student_id"], call.args, strict=False))
        value = (given | {str(x.arg): x.value for x in call.keywords}).get(argument)
        if isinstance(value, ast.Constant):
            return str(value.value)
    return ""


def set_term(notebook: NotebookNode, term: str) -> None:
    """Write a term's key into each call of `Exercise`. An empty one takes the key out."""
    for cell, call in exercise_calls(notebook):
        written = ast.get_source_segment(cell.source, call) or ""
        call.keywords = [x for x in call.keywords if x.arg != "term"]
        call.keywords += [ast.keyword("term", ast.Constant(term))] if term else []
        cell.source = cell.source.replace(written, ast.unparse(call))


def typed_id(work: NotebookNode) -> str:
    """The ID that a student entered."""
    lines = [x for cell in filter(_is_code, work.cells) for x in _SETS_ID.finditer(cell.source)]
    typed = [(line["quoted"] or line["bare"] or "").strip() for line in lines]
    return setting(work, "student_id") or next(filter(None, reversed(typed)), "")


def labels(cell: NotebookNode) -> dict[str, Any]:
    """nbgrader's metadata on a cell."""
    found = cell.metadata.get("nbgrader")
    return found if isinstance(found, dict) else {}


def grade_id(cell: NotebookNode) -> str | None:
    """nbgrader's name for a cell."""
    return labels(cell).get("grade_id")


def written_answers(notebook: NotebookNode) -> dict[str, str]:
    """The text of each cell that is marked by hand."""
    return {labels(x)["grade_id"]: x.source for x in notebook.cells if _kind(x) == "written"}


def _kind(slot: NotebookNode) -> str:
    if labels(slot).get("solution"):
        return "written" if labels(slot).get("grade") else "answer"
    if not _is_code(slot):
        return "text"
    if labels(slot).get("grade"):
        return "check"
    return "id" if _SETS_ID.search(slot.source) and not labels(slot).get("locked") else "code"


def _placed(
    work: NotebookNode, blank: NotebookNode, course_text: Collection[str]
) -> dict[int, list[NotebookNode]]:
    """The student's own cells by slot. One with no label goes with the last cell recognised."""
    slots, kinds = blank.cells, list(map(_kind, blank.cells))
    by_label = {grade_id(x): i for i, x in enumerate(slots) if grade_id(x)}
    by_text: dict[str, list[int]] = defaultdict(list)
    for number, slot in enumerate(slots):
        for key in _keys(slot):
            by_text[key].append(number)
    placed: dict[int, list[NotebookNode]] = defaultdict(list)
    at, seen = 0, set()
    for cell in filter(lambda cell: cell.source.strip(), work.cells):
        text, place = cell.source, by_label.get(grade_id(cell))
        if place is not None and kinds[place] in ("answer", "written"):
            here = _next(kinds, at, kinds[place])
            copies = [x.source for x in work.cells if grade_id(x) == grade_id(cell)]
            own = (new_code_cell if _is_code(slots[place]) else new_markdown_cell)(text)
            if here == place or len(copies) == 1 or (here is None and kinds[place] == "written"):
                at, own.metadata["labelled"] = place, True
                placed[at].append(own)
            else:  # a copy, pasted among the cells of another problem
                there = placed[at if here is None else here]
                there.insert(0 if copies.count(text) > 1 else len(there), own)
            continue
        if place is None and (found := next((by_text[x] for x in _keys(cell) if x in by_text), [])):
            place = next((x for x in found if x >= at), found[-1])
        if place is not None:
            if kinds[place] in ("answer", "written") and place != _next(kinds, at, kinds[place]):
                continue  # a stub, which may be like any other
            if place not in seen or "exercise.data" in text:
                at = place
            seen.add(place)
            text = _added(cell, slots[place])
        if not text.strip() or (not _is_code(cell) and cell_digest(cell) in course_text):
            continue
        prose, target = not _is_code(cell) or _is_prose(text), _next(kinds, at, "answer")
        if _is_code(cell) and _SETS_ID.search(text) and "id" in kinds:
            target = kinds.index("id")
        elif target is None and (written := _written_near(kinds, at)) is not None:
            target = written if prose or _is_code(slots[written]) else None
        own = new_code_cell(text) if _is_code(cell) else new_markdown_cell(text)
        placed[at if target is None else target].append(own)
    return placed


def _fetch_strays(placed: dict[int, list[NotebookNode]], slots: list[NotebookNode]) -> None:
    """Give each slot that lacks its answer the nearest cells with no label that seem to hold it."""
    wanted = [_names(x.source) if _kind(x) == "answer" else set() for x in slots]
    for place, slot in enumerate(slots):
        own = [cell for cell in placed[place] if not _is_stub(cell.source, slot.source)]
        missing, unwritten = wanted[place] - _set_by(own), _kind(slot) == "written" and not own
        others = set(range(len(slots))) - {place} if missing or unwritten else set()
        for other in sorted(others, key=lambda i: abs(i - place - 0.5)):
            for cell in [x for x in placed[other] if not x.metadata]:
                names = _set_by([cell])
                if unwritten:
                    fits = _kind(slots[other]) != "written" and not _is_code(cell)
                    fits = fits and len(cell.source.split()) >= 5
                else:
                    rest = _set_by(x for x in placed[other] if x is not cell)
                    fits = bool(names & missing) and not (names - rest) & wanted[other]
                if fits:
                    placed[other] = [x for x in placed[other] if x is not cell]
                    placed[place].append(cell)
                    missing = missing - names


def _keys(cell: NotebookNode) -> list[str]:
    """What to know a cell by: its whole text, or else its heading or the course's call in it."""
    start = (_COURSE_CALL if _is_code(cell) else _HEADING).search(cell.source)
    return [cell_digest(cell), *(["".join(start[0].split())] if start else [])]


def _next(kinds: list[str], at: int, kind: str) -> int | None:
    """The slot of this kind that is here or next, with no check or other answer before it."""
    ahead = (i for i in range(at, len(kinds)) if kinds[i] in ("answer", "written", "check"))
    place = next(ahead, None)
    return place if place is not None and kinds[place] == kind else None


def _written_near(kinds: list[str], at: int) -> int | None:
    """The written answer that is next, or else the one just passed."""
    graded = [i for i, kind in enumerate(kinds) if kind in ("answer", "written")]
    near = [i for i in graded if i >= at][:1] + [i for i in graded if i < at][-1:]
    return next((i for i in near if kinds[i] == "written"), None)


def _added(cell: NotebookNode, slot: NotebookNode) -> str:
    """What a student has typed into one of the course's cells."""
    if cell_digest(cell) == cell_digest(slot):
        return ""
    if not _is_code(cell):
        return cell.source.replace(slot.source, "")
    given = set(map(ast.dump, _parsed(slot.source).body))
    lines = [ast.unparse(x) for x in _parsed(cell.source).body if ast.dump(x) not in given]
    return "\n".join(line for line in lines if not _COURSE_CALL.match(line))


@lru_cache(maxsize=1000)
def _is_stub(source: str, stub: str) -> bool:
    """Whether a cell is as it was handed out, in this edition or another."""
    if source.split() == stub.split():
        return True
    code = ast.unparse(tree := _parsed(source))
    empty = r"(?m)^(\w+ = (\.\.\.|'')|def .*:|\s+(\.\.\.|pass))$|\"\"\"(?s:.*?)\"\"\""
    return bool(tree.body) and not re.sub(empty, "", code).strip()


def _is_prose(source: str) -> bool:
    """Whether a code cell holds only words, as when an answer is typed into a new cell."""
    doing = ast.Call | ast.Assign | ast.AugAssign | ast.FunctionDef | ast.Import | ast.ImportFrom
    is_magic = source[0] in "%!"
    return not (is_magic or any(isinstance(node, doing) for node in ast.walk(_parsed(source))))


def _set_by(cells: Iterable[NotebookNode]) -> set[str]:
    worked = [cell.source for cell in cells if _is_code(cell) and not _is_stub(cell.source, "")]
    return set().union(*map(_names, worked))


@lru_cache(maxsize=1000)
def _names(source: str) -> set[str]:
    """The names that a cell sets, outside its functions."""
    top = _parsed(source).body
    inner = [x for node in top if not isinstance(node, ast.FunctionDef) for x in ast.walk(node)]
    names = {x.id for x in inner if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    return names | {node.name for node in top if isinstance(node, ast.FunctionDef)}


def _parsed(source: str) -> ast.Module:
    try:
        return ast.parse(re.sub(r"(?m)^[%!]", "#", source))
    except (SyntaxError, ValueError, RecursionError):
        return ast.Module([], [])


def _is_code(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "code")
