"""The slips that look the same in every problem: in a number, in a function, and in Python."""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._checks import Floats, listed
from .._errors import InputError

BELOW_ZERO = (
    "That goes below zero, and the answer does not. A minus sign may be out of place, or "
    "an earlier step wrong. Or a stock may have run out, and should then stay at zero."
)
READS_DATA = "It reads from data. Use its arguments, so that it works on other numbers too."
_PERCENTAGE = "That looks like a percentage. Give a proportion, between 0 and 1."
_COMPLEMENT = "That is the other share: 1 minus what is asked. Did you swap deaths and survivors?"
_INSTANTANEOUS = "That is an instantaneous rate. This asks for the finite rate, a proportion."
_FINITE = "That is a finite rate, the share that dies. This asks for the instantaneous rate."
_LOG10 = "Check your logarithm: these models use the natural log, np.log, not np.log10."
_SIGN = "The size is right but the sign is not. Look for a lost minus sign."
_FACTORS = {
    1000: "That is out by a factor of 1,000. Check the units: grams, kilograms or tonnes?",
    100: "That is out by a factor of 100. Have you mixed up a percentage and a proportion?",
    10: "That is out by a factor of 10. Check the units and the decimal point.",
}


def usual_slips(right: Floats, kind: str, inputs: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    """Each slip that any problem invites, with the answer that it leads to."""
    if kind == "proportion":
        yield from [(_PERCENTAGE, 100 * right), (_COMPLEMENT, 1 - right)]
        yield _INSTANTANEOUS, -np.log1p(-right)
    if kind == "rate":
        yield from [(_FINITE, -np.expm1(-right)), (_FINITE, -100 * np.expm1(-right))]
        yield "That is the share that survives. This asks for a rate.", np.exp(-right)
        yield _LOG10, right / np.log(10)
    yield _SIGN, -right
    for factor, hint in _FACTORS.items():
        yield from [(hint, right * factor), (hint, right / factor)]
    if np.any(abs(right - 1) > 0.2):  # or any near miss would look like this
        yield "That is 1 divided by the answer. Is a division upside down?", 1 / right
    yield "That is the logarithm of the answer. Undo it with np.exp.", np.log(right)
    if right.ndim == 1:
        yield "Those are the right values, in reverse order.", right[::-1]
    if right.ndim == 2:
        yield "The rows and columns have changed places.", right.T
    for n in {len(x) for x in inputs if getattr(x, "ndim", 0) and len(x) > 2}:
        # A sum that is divided by has the opposite effect, so the size cannot say which way round.
        hint = f"That is out by a factor of {n}, the number of values. Check each sum and mean."
        yield from [(hint, right * n), (hint, right / n)]


def in_values(value: Floats, right: Floats, good: Any, kind: str) -> str | None:
    """What is wrong with numbers that match no known slip. `good` marks those that are right."""
    if right.ndim == 1 and len(right) > 2:
        if np.allclose(value[:-1], right[1:], rtol=0.005):
            return "Your values start one step late: your first belongs second. What comes first?"
        if np.allclose(value[1:], right[:-1], rtol=0.005):
            return "Your values start one step early: your second belongs first."
    if np.any(value < 0) and np.all(right >= 0):
        return BELOW_ZERO
    if kind == "proportion" and np.any(value > 1):
        return "A proportion lies between 0 and 1. Check each division, and the sign of any power."
    if np.all(abs(value) < 1e-6 * abs(right)):
        return "That is zero, or almost. Print each step, or each pass of a loop, to see why."
    of_a_whole = kind == "proportion" and right.size > 1 and np.isclose(right.sum(), 1)
    if of_a_whole and abs(value.sum() - 1) > 0.02:
        return f"These shares of a whole should add up to 1, but they make {value.sum():.2g}."
    if right.ndim and good.any():
        first = "" if right.ndim > 1 else f" Check number {np.argmin(good) + 1} first."
        return f"Right so far: {good.sum()} of the {good.size} values.{first}"
    ratios = (value / right)[right != 0]
    if ratios.size > 2 and np.allclose(ratios, ratios[0], rtol=1e-4):
        return "Every value is out by the same factor. Check any number that they all rest on."
    return None


def in_code(function: Callable[..., Any]) -> str | None:
    """What the text of a function that gives wrong results shows to be the likely cause."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError):
        return None
    if not isinstance(tree, ast.FunctionDef):
        return None
    for loop in ast.walk(tree):
        if isinstance(loop, ast.For | ast.While) and ast.Return in map(type, loop.body):
            return (
                "The return line is inside the loop, so the function stops on the first pass. "
                "Move it left, to line up with the start of the loop."
            )
    arguments = [argument.arg for argument in tree.args.args]
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    if "data" in read and "data" not in function.__code__.co_varnames:
        return READS_DATA
    if unused := [name for name in arguments if name not in read]:
        return f"It never uses the {listed(unused)} that it is given."
    return None


# Python's words, and what they mean to a beginner. The first that matches is used.
_ERRORS = {
    r"[Ee]llipsis": "A ... is still waiting to be replaced.",
    r"NameError: name '(\w+)'": (
        r"Nothing is called \1 yet. Check its spelling and capitals, and that the cell which sets "
        "it has run without an error."
    ),
    r"UnboundLocalError.*'(\w+)'": r"\1 is used before it has a value. Give it one further up.",
    r"truth value of": (
        "if, and, or, max and min take one value at a time, and here they met an array. If you "
        "meant one of its values, pick it out with [i]. To work on them all, use np.where, "
        "np.maximum, or & and | with each comparison in brackets."
    ),
    r"bitwise_(and|or)|for [&|]:": "Put each comparison in brackets, as in (a > 1) & (b > 2).",
    r"bitwise_xor|for \^": "Python writes a power as **, not ^.",
    r"converted to Python scalars|cannot convert the series|element with a sequence": (
        "One number was expected, but this is an array. Pick out one value, or use numpy's "
        "functions, such as np.exp, which take whole arrays."
    ),
    r"'method'|type method|'function' object": (
        "A function stands where a value should. Call it with round brackets. If you meant a "
        'column, write table["count"], not table.count.'
    ),
    r"not callable": "Round brackets call a function. Multiply with *, and pick out with [ ].",
    r"broadcast|same length|shorter than|longer than": (
        "Two arrays of different lengths were combined. If you left values out of one, leave "
        "the same ones out of the other."
    ),
    r"only integers|indices must be|interpreted as an integer": (
        "A position or a count must be a whole number. Use int() on it."
    ),
    r"out of (range|bounds)": (
        "That position is past the end. Positions start at 0, so the last of n is n - 1."
    ),
    r"not subscriptable|index to scalar|not iterable|has no len": (
        "This is a single value, but it was used as if it were a list."
    ),
    r"NoneType": "Something here has no value. Does a function lack its return line?",
    r"multiply sequence|concatenate list|operand.*'list'": (
        "A plain list cannot do arithmetic. Turn it into an array with np.array() first."
    ),
    r"KeyError: (.*)": r"There is no column or label \1. Show the table to see its labels.",
    r"has no attribute '(\w+)'": r"There is no .\1 here. Type the dot and press Tab to list them.",
    r"ZeroDivisionError": "Something was divided by zero. What should happen in that case?",
    r"math domain|expected a (positive|nonneg)|SVD did not": (
        "Look for the log or root of zero or of a negative number."
    ),
    r"required positional|positional arguments? but|unexpected keyword": (
        "A function was given other arguments than it takes. Compare the call with its def line."
    ),
    r"values to unpack": "The names left of = and the values right of it differ in number.",
    r"IndentationError": "Lines inside a def, for or if start four spaces further in than it.",
    r"SyntaxError": "Python cannot read that line. Look for a lost bracket, colon, comma or *.",
}


def in_plain_words(error: BaseException) -> str | None:
    """What one of Python's errors means, if it is one that beginners often meet."""
    said = f"{type(error).__name__}: {error}"
    for pattern, meaning in _ERRORS.items():
        if not isinstance(error, InputError) and (found := re.search(pattern, said)):
            return found.expand(meaning)
    return None


def why_it_stopped(function: Callable[..., Any], error: Exception) -> str:
    """Where a student's function raised an error, and what that means."""
    home = getattr(getattr(function, "__code__", None), "co_filename", None)
    lines = [f.line for f in traceback.extract_tb(error.__traceback__) if f.filename == home]
    where = f" at `{lines[-1]}`" if lines and lines[-1] else ""
    if isinstance(error, InputError):
        return f"it stopped{where}. {error}"
    if meaning := in_plain_words(error):
        return f"it stopped{where}. {meaning} (Python calls this {type(error).__name__}.)"
    return (
        f"it stopped{where}. Call it with those values in a new cell, and print each step. "
        f"(Python's words: {error})"
    )
