"""The kinds of answer that a problem can ask for, and how each is judged."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, listed, one_of
from .._display import rounded

_PERCENTAGE = "That looks like a percentage. Give a proportion, between 0 and 1."
_LOG10 = "Check your logarithm: these models use the natural log, np.log, not np.log10."
_THOUSAND = "That is out by a factor of 1,000. Check the units: grams, kilograms or tonnes?"
_SIGN = "The size is right but the sign is not. Look for a lost minus sign."
_FINITE = "That is a finite rate, the share that dies. This asks for the instantaneous rate."
_INSTANTANEOUS = "That is an instantaneous rate. This asks for the finite rate, a proportion."
_COMPLEMENT = "That is the other share: 1 minus what is asked. Did you swap deaths and survivors?"


@dataclass(frozen=True)
class Number:
    """An answer that is a number, or an array of them.

    Parameters
    ----------
    right : callable
        Works out the answer from the student's data.
    mistakes : dict
        From a hint to a function that makes that mistake with the same data.
    kind : {"plain", "proportion", "rate"}
        Which usual mistakes to look for as well. ``"rate"`` is an instantaneous rate.
    rtol, atol : float
        How close is right. The default accepts three significant digits.
    """

    right: Callable[[Any], ArrayLike]
    mistakes: Mapping[str, Callable[[Any], ArrayLike]] = field(default_factory=dict)
    _: KW_ONLY
    kind: Literal["plain", "proportion", "rate"] = "plain"
    rtol: float = 0.005
    atol: float = 0.0

    def __post_init__(self) -> None:
        one_of("kind", self.kind, ["plain", "proportion", "rate"])

    def _hint(self, given: Any, data: Any) -> str | None:
        """None for a right answer."""
        value, right = _numbers(given), np.squeeze(np.asarray(self.right(data), dtype=float))
        if value is None:
            return f"This needs numbers, but you gave {reprlib.repr(given)}."
        if value.shape != right.shape:
            return f"This needs {_amount(right)}, but you gave {_amount(value)}."
        if not np.isfinite(value).all():
            return "That is NaN or infinite. Look for the log of zero, or a division by zero."
        if self._matches(value, right):
            return None
        with np.errstate(all="ignore"):
            for hint, wrong in self._wrong_answers(right, data):
                if self._matches(value, np.squeeze(wrong)):
                    return hint
        if np.allclose(value, right, rtol=4 * self.rtol, atol=4 * self.atol):
            return "Close, but not close enough. Keep every digit until the last step."
        if right.ndim:
            good = np.isclose(value, right, rtol=self.rtol, atol=self.atol)
            return f"{good.sum()} of the {good.size} values are right. Work one through by hand."
        return "Check each step against the chapter, and that you used your own numbers."

    def _matches(self, value: Floats, target: Floats) -> bool:
        same_shape = value.shape == target.shape
        return same_shape and bool(np.allclose(value, target, rtol=self.rtol, atol=self.atol))

    def _wrong_answers(self, right: Floats, data: Any) -> Iterator[tuple[str, Any]]:
        yield from ((hint, mistake(data)) for hint, mistake in self.mistakes.items())
        if self.kind == "proportion":
            yield from [(_PERCENTAGE, 100 * right), (_COMPLEMENT, 1 - right)]
            yield _INSTANTANEOUS, -np.log1p(-right)
        if self.kind == "rate":
            yield from [(_FINITE, -np.expm1(-right)), (_FINITE, -100 * np.expm1(-right))]
            yield _LOG10, right / np.log(10)
        yield from [(_SIGN, -right), (_THOUSAND, 1000 * right), (_THOUSAND, right / 1000)]


@dataclass(frozen=True)
class Function:
    """An answer that is a function, tried on several inputs.

    Parameters
    ----------
    right : callable
        A function that is right.
    cases : callable
        From the student's data to a list of argument tuples.
    mistakes : dict
        From a hint to a function that makes that mistake.
    kind, rtol, atol
        As for `Number`, applied to what the function returns.
    """

    right: Callable[..., ArrayLike]
    cases: Callable[[Any], Sequence[tuple[Any, ...]]]
    mistakes: Mapping[str, Callable[..., ArrayLike]] = field(default_factory=dict)
    _: KW_ONLY
    kind: Literal["plain", "proportion", "rate"] = "plain"
    rtol: float = 1e-4
    atol: float = 1e-12

    def _hint(self, given: Any, data: Any) -> str | None:
        if not callable(given):
            return "Give the function itself: its name, with no brackets after it."
        result = Number(
            _on_arguments(self.right),
            {hint: _on_arguments(mistake) for hint, mistake in self.mistakes.items()},
            kind=self.kind,
            rtol=self.rtol,
            atol=self.atol,
        )
        for case in self.cases(data):
            called = f"Called with ({', '.join(map(_argument, case))})"
            try:
                value = _on_arguments(given)(case)
            except Exception as error:
                return f"{called}, it stopped with {type(error).__name__}: {error}"
            if is_blank(value):
                return UNANSWERED + " The function returns nothing; it needs a return line."
            if (hint := result._hint(value, case)) is not None:
                return f"{called}, it gave {_argument(value)}. {hint}"
        return None


@dataclass(frozen=True)
class Pick:
    """An answer that is one of a few words.

    Parameters
    ----------
    right : callable
        Works out the right option from the student's data.
    options : dict
        From each option to the hint for a student who wrongly picks it.
    """

    right: Callable[[Any], str]
    options: Mapping[str, str]

    def _hint(self, given: Any, data: Any) -> str | None:
        spelled = {option.casefold(): option for option in self.options}
        option = spelled.get(str(given).strip().casefold())
        if option is None:
            return f"Answer with {listed(map(repr, self.options), 'or')}."
        return None if option == self.right(data) else self.options[option]


@dataclass(frozen=True)
class Problem:
    """One student's numbers, and the answers asked for.

    Parameters
    ----------
    data : callable
        From a ``numpy.random.RandomState`` to a dict of numbers, arrays and tables. Draw
        everything from that generator: numpy keeps its numbers the same in every version.
    answers : dict
        From the name of each answer to a `Number`, `Function` or `Pick`.
    """

    data: Callable[[np.random.RandomState], Mapping[str, Any]]
    answers: Mapping[str, Number | Function | Pick]


UNANSWERED = "Not answered yet."


def is_blank(value: Any) -> bool:
    """Whether an answer is still the placeholder."""
    return value is ... or value is None or (isinstance(value, str) and not value.strip())


def _on_arguments(function: Callable[..., Any]) -> Callable[[tuple[Any, ...]], Any]:
    return lambda arguments: function(*deepcopy(arguments))


def _numbers(given: Any) -> Floats | None:
    try:
        array = np.asarray(given)
        return np.squeeze(array.astype(float)) if array.dtype.kind in "fiuO" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _amount(array: Floats) -> str:
    return " by ".join(map(str, array.shape)) + " numbers" if array.ndim else "one number"


def _argument(value: Any) -> str:
    array = _numbers(value)
    if array is None:
        return reprlib.repr(value)
    if array.ndim == 0:
        return rounded(array) if np.isfinite(array) else str(array)
    return f"[{', '.join(map(rounded, array.flat[:4]))}{', ...' if array.size > 4 else ''}]"
