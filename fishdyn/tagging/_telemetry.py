"""Fishing and natural mortality from repeated searches for fish that carry transmitters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import (
    NON_NEGATIVE,
    POSITIVE_PROPORTION,
    Floats,
    Rule,
    Seed,
    checked,
    generator,
    integer,
    listed,
    number,
)
from .._errors import InputError
from ..estimation import Fit, Parameter, Solution, Values
from ..mortality._cohort import share_taken
from ._multinomial import FISHING, NATURAL, RATE, solve_multinomial, with_rest

_WORDS = ("alive", "dead", "emigrated", "missed")
_ALIVE, _DEAD, _EMIGRATED, _MISSED = range(4)
_INTERVAL = Rule(
    "a time in years from 0.001 to 5",
    lambda x: (x >= 1e-3) & (x <= 5),
    lambda value: f" If you mean {value:g} days, write {value:g} / 365." if value > 5 else "",
)
_LAYOUT = "Give a row for each fish and a column for each search, starting with the release."


class TelemetryFit(Fit):
    """A `Fit` to the fates of fish with transmitters.

    Attributes
    ----------
    searches : pandas.DataFrame
        At the time of each search, the fish ``found`` alive, and the numbers that the model
        expects to be ``alive`` and to be found alive (``expected``). Releases count as found.
    """

    def __init__(self, solution: Solution, searches: pd.DataFrame) -> None:
        super().__init__(solution)
        self.searches = searches


def _fate_shares(values: Values, t: Floats) -> dict[str, Floats]:
    """What has become of a group of fish after `t` years."""
    rates = {"harvested": values["F"], "dead": values["M"], "emigrated": values.get("E", 0.0)}
    total = sum(rates.values())
    gone = {fate: share_taken(rate * t, (total - rate) * t) for fate, rate in rates.items()}
    return {"alive": np.exp(-total * t), **gone}


def _next_news(values: Values, times: Floats) -> Floats:
    """For a fish alive at each search, the chance that it is next heard of in each way.

    Columns are found alive, found dead, and recorded leaving at each search, and then never.
    """
    p, order = values.get("relocation", 1.0), np.arange(times.size)
    misses = order - order[:, None] - 1
    unseen = (misses >= 0) * (1 - p) ** np.maximum(misses, 0)
    shares = _fate_shares(values, np.maximum(times - times[:, None], 0))
    left = np.maximum(np.diff(shares["emigrated"], axis=1, prepend=0), 0)
    news = [p * shares["alive"], p * shares["dead"], left]
    return with_rest(np.hstack([unseen * chance for chance in news]), 1)


def fit_telemetry(fates: ArrayLike, interval: ArrayLike) -> TelemetryFit:
    """Estimate F and M by maximum likelihood from searches for fish with transmitters.

    A fish that dies naturally stays where it is and can be found. One that is harvested is
    never found again, but nor is every live fish found every time, so the chance p of
    relocating a transmitter is estimated too (the approach of Hightower et al. 2001, as
    described in Allen and Hightower 2010). A fish is next found k searches and t years later,
    alive with chance (1 - p)^(k - 1) p exp(-Z t), and dead with chance
    (1 - p)^(k - 1) p M / Z (1 - exp(-Z t)).

    The rates are constant, no transmitter fails, and live and dead fish are as easily found.

    Parameters
    ----------
    fates : pandas.DataFrame or array_like
        A row for each fish and a column for each search, holding ``"alive"``, ``"dead"``
        (found, and no longer moving), ``"emigrated"`` (receivers logged it leaving since the
        search before) or ``"missed"``, for which a blank will do. A fish's first ``"alive"``
        is its release, so fish may be added during the study.
    interval : array_like
        Years between searches, such as 1 / 12: one value, or one for each gap.

    Returns
    -------
    TelemetryFit
        ``F`` and ``M`` per year and ``relocation`` (p), with Wald intervals on log and logit
        scales. If any fish left, emigration is a third rate ``E``, so that they do not count
        as harvested. ``predict(t)`` gives the share of fish with each fate after t years, and
        ``residuals`` are the fish found alive and dead less those expected.

    Examples
    --------
    >>> fates = simulate_telemetry(3000, F=0.6, M=0.2, relocation=0.8, seed=1)
    >>> fit = fit_telemetry(fates, interval=1 / 12)
    >>> print(fit.params.round(1).to_dict())
    {'F': 0.6, 'M': 0.2, 'relocation': 0.8}
    """
    codes = _codes(fates)
    fish, size = codes.shape
    times = _times(interval, size)
    counts = _tally(codes)
    news = counts[:, :-1].reshape(size, 3, size)
    parameters, notes = {"F": FISHING, "M": NATURAL}, []
    if news[:, _EMIGRATED].any():
        parameters["E"] = Parameter("emigration, per year", lower=0)
    if np.triu(news.sum(axis=1), 2).any():
        parameters["relocation"] = Parameter("chance that a search finds a fish", 0, 1)
    else:
        notes.append("No fish was missed and found later, so every search is taken to be perfect.")
    problem = None
    if not news[:, _ALIVE].any():
        problem = "No fish was found alive after its release. Search more often, or more widely."
    elif not news[:, _DEAD].any():
        problem = "No fish was found dead, so M is 0. Follow more fish, or follow them for longer."
    elif size < 3:
        problem = "With one search, a missed fish cannot be told from a harvested one. Add more."
    index = pd.Index(times, name="time (years)")

    def describe(values: Values) -> dict[str, Any]:
        def predict(t: Any) -> pd.DataFrame:
            t = checked(t=(times if t is None else t, NON_NEGATIVE))[0].ravel()
            shares = _fate_shares(values, np.minimum(t, 1e30))
            return pd.DataFrame(shares, pd.Index(t, name=index.name))

        surplus = counts - counts.sum(axis=1, keepdims=True) * _next_news(values, times)
        by_search = surplus[:, :-1].sum(axis=0).reshape(3, size)[:2].T
        residuals = pd.DataFrame(by_search, index, ["found alive", "found dead"]).iloc[1:]
        return {"predict": predict, "residuals": residuals}

    solution = solve_multinomial(
        title="Telemetry",
        counts=counts,
        chances=lambda values: _next_news(values, times),
        parameters=parameters,
        starts=[{n: 0.7 if n == "relocation" else 0.3 / times[-1] for n in parameters}],
        resample=lambda _, rng: _tally(codes[rng.integers(fish, size=fish)]),
        describe=describe,
        problem=problem,
        advice="Too few fish met each fate: follow more of them, or follow them for longer.",
        n=fish,
        notes=notes,
    )
    released = np.bincount((codes == _ALIVE).argmax(axis=1), minlength=size)
    since = np.maximum(times - times[:, None], 0)
    earlier = released @ np.triu(_fate_shares(solution.estimates, since)["alive"], 1)
    searches = {
        "found": (codes == _ALIVE).sum(axis=0),
        "alive": released + earlier,
        "expected": released + earlier * solution.estimates.get("relocation", 1.0),
    }
    return TelemetryFit(solution, pd.DataFrame(searches, index))


def simulate_telemetry(
    fish: int,
    F: float,
    M: float,
    *,
    relocation: float = 1.0,
    searches: int = 12,
    interval: ArrayLike = 1 / 12,
    E: float = 0.0,
    seed: Seed = None,
) -> pd.DataFrame:
    """Follow each fish to its end, and draw the records that `fit_telemetry` takes.

    Parameters
    ----------
    fish : int
        How many are released, all at once.
    F, M, E : float
        Fishing mortality, natural mortality and emigration, per year.
    relocation : float
        The chance that a search finds a transmitter that is there.
    searches : int
        How many follow the release.
    interval : array_like
        Years between searches: one value, or one for each.
    seed : int, optional
        The same seed gives the same records.

    Returns
    -------
    pandas.DataFrame
        A row for each fish and a column for each search, with the release as search 0.

    Examples
    --------
    >>> simulate_telemetry(1, F=0, M=0, searches=2).iloc[0].tolist()
    ['alive', 'alive', 'alive']
    """
    fish, size = integer("fish", fish, minimum=1), integer("searches", searches, minimum=1) + 1
    if fish * size > 1e7:
        raise InputError(f"{fish} fish and {searches} searches is too large a table. Use fewer.")
    rates = np.array([number(name, x, RATE) for name, x in (("F", F), ("M", M), ("E", E))])
    p, times = number("relocation", relocation, POSITIVE_PROPORTION), _times(interval, size)
    rng = generator(seed)
    # Each cause has its own waiting time, and the first to run out is the fish's fate.
    waits = rng.standard_exponential((fish, 3)) / np.maximum(rates, 1e-200)
    alive, cause = times < waits.min(axis=1)[:, None], waits.argmin(axis=1)[:, None]
    found = (rng.random((fish, size)) < p) | (times == 0)
    dead, left = ~alive & found & (cause == 1), ~alive & (cause == 2)
    codes = np.select(
        [alive & found, dead.cumsum(axis=1) > 0, left], [_ALIVE, _DEAD, _EMIGRATED], _MISSED
    )
    return pd.DataFrame(
        np.array(_WORDS, dtype=object)[codes],
        index=pd.RangeIndex(1, fish + 1, name="fish"),
        columns=pd.RangeIndex(size, name="search"),
    )


def _times(interval: Any, size: int) -> Floats:
    gaps = checked(interval=(interval, _INTERVAL))[0].ravel()
    if gaps.size not in (1, size - 1):
        raise InputError(
            f"interval has {gaps.size} values. Give one, or one for each of the {size - 1} gaps "
            "between searches."
        )
    return np.append(0, np.cumsum(np.broadcast_to(gaps, size - 1)))


def _codes(fates: Any) -> NDArray[np.intp]:
    """The checked records, as positions in `_WORDS`."""
    cells = np.asarray(fates, dtype=object)
    if cells.ndim != 2 or len(cells) == 0 or cells.shape[1] < 2:
        raise InputError(f"fates has shape {cells.shape}. {_LAYOUT}")
    table = fates if isinstance(fates, pd.DataFrame) else pd.DataFrame(cells)

    def refuse(wrong: NDArray[np.bool_], remedy: str) -> None:
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise InputError(
                f"fates has {cells[i, j]!r} for fish {table.index[i]} at search "
                f"{table.columns[j]}. {remedy}"
            )

    words = pd.Series(np.where(pd.isna(cells), "", cells).ravel()).astype(str).str.strip()
    codes = pd.Index(_WORDS).get_indexer(words.str.lower().replace("", "missed"))
    codes = codes.reshape(cells.shape)
    refuse(codes < 0, f"Each record must be {listed(map(repr, _WORDS), 'or')}. {_LAYOUT}")
    for end in (_DEAD, _EMIGRATED):
        ended = (codes == end).cumsum(axis=1) > 0
        refuse(
            ended & (codes != end) & (codes != _MISSED),
            f"It was already {_WORDS[end]!r}, which is final. Correct the earlier record.",
        )
    released = (codes == _ALIVE).cumsum(axis=1) > 0
    never = ~released[:, [-1]]
    refuse(~released & ((codes != _MISSED) | never), "Each fish starts with 'alive', its release.")
    return codes


def _tally(codes: NDArray[np.intp]) -> Floats:
    """Count how each fish seen alive was next heard of, in the layout of `_next_news`."""
    size = codes.shape[1]
    counts, last_alive = np.zeros((size, 3 * size)), np.full(len(codes), -1)
    for search, code in enumerate(codes.T):
        heard = code != _MISSED
        followed = heard & (last_alive >= 0)
        np.add.at(counts, (last_alive[followed], code[followed] * size + search), 1)
        last_alive[heard] = np.where(code[heard] == _ALIVE, search, -1)
    return with_rest(counts, (codes == _ALIVE).sum(axis=0))
