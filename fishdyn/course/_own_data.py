"""The bookkeeping and checks behind the notebook "Your own data". Its science is in its cells.

Students keep their copies of that notebook, so the names that it calls must go on working.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from .. import datasets, tables
from .._checks import COUNT, OPEN_PROPORTION, PROPORTION, Rule, checked, listed, number, one_of
from .._errors import InputError, held_warnings, warn
from ..estimation import Fit
from ..tables._notation import MISSING_MARKS

MM = {"mm": 1, "cm": 10, "in": 25.4}
GRAMS = {"g": 1, "kg": 1000, "lb": 453.592, "oz": 28.3495}
_SETTINGS = 'under "Describe your data"'
# What a column holds, judged by its name in lower case with spaces between the words.
_NAMES = {
    "species": r".*\b(species|spp?|taxon|common ?name|scientific ?name)\b.*",
    "water": r".*\b(lake|water ?body|river|stream|reservoir|pond|basin|loc|location|region)\b"
    r"( ?(name|id|code|no))?|water( name)?|(lake|river|stream)(name|id|code)|wbic",
    "year": r"((sampl|surve|captur|catch|collect)\w* ?)?(year|yr)( caught| sampled)?",
    "date": r".*date\b.*",
    "fish": r"(fish|specimen|individual|otolith|scale|tag|pit)? ?(id|no|num|number|code)|fish|tag",
    "sex": r"sex( code)?|gender",
    "mature": r"mat|mature|maturity( stage| code)?",
    "count": r"count|n|freq|frequency|(number|no|num|n) ?(of )?fish|fish count",
}


@dataclass
class _Step:
    items: dict[str, Any] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    stop: str | None = None
    done: bool = False


class _Skipped(Exception):
    """A step needs another that did not finish."""


class Report:
    """What each step of the notebook found, or why it stopped."""

    def __init__(self) -> None:
        self.steps: dict[str, _Step] = {}
        self.source, self.species = "no file", ""
        self.plus_group = np.inf
        self.typing_errors = ""

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Say why a step stops without ending Run All. Running it again forgets all later steps."""
        while name in self.steps:
            self.steps.popitem()
        step = self._now = self.steps[name] = _Step()
        with held_warnings() as said:
            try:
                yield
                step.done = True
            except InputError as error:
                why = str(error).replace(" ages=(", " catch_curve_ages = (")
                if self.typing_errors:
                    why = f"First, {self.typing_errors} If they are right: {why}"
                step.stop = f'STOPPED at "{name}". {why}'
            except _Skipped as skipped:
                print(skipped)
        step.cautions = [text for text in dict.fromkeys(said) if not text.startswith("Not conv")]
        for text in step.cautions:
            print(f"Caution: {text}", file=sys.stderr)
        if step.stop:
            print(step.stop, file=sys.stderr)

    def needs(self, *names: str) -> None:
        """Skip the rest of this step unless those steps have finished."""
        for name in names:
            if not self.steps.get(name, _Step()).done:
                raise _Skipped(f'Skipped, because "{name}" has not finished. See why above.')

    def caution(self, text: str) -> None:
        """Say something at this step, and again beside the recommendation."""
        warn(text)

    def keep(self, name: str, item: Any) -> None:
        """Keep something for the report."""
        self._now.items[name] = item

    def show(self, name: str, item: Any, **labels: Any) -> None:
        """Show a result or a figure, and keep it. A fit that did not converge stops the step."""
        if isinstance(item, Fit) and not item.converged:
            raise InputError(item.notes[0])
        self.keep(name, item)
        if isinstance(item, Axes):
            item.set(**labels)
            mark = f"Data: {self.source}"
            item.figure.suptitle(mark, x=0.99, ha="right", fontsize=9, parse_math=False)
            plt.show()
        elif isinstance(item, str):
            print(item)
        else:
            display(item)

    def finish(self) -> None:
        """Repeat the recommendation, every stop and every caution, and save the report."""
        items = {name: x for step in self.steps.values() for name, x in step.items.items()}
        lines = [f"Data: {self.source}.", items.get("recommendation", "NO LIMIT IS RECOMMENDED.")]
        lines += [step.stop for step in self.steps.values() if step.stop]
        lines += [f'Caution at "{n}": {text}' for n, s in self.steps.items() for text in s.cautions]
        print(text := "\n".join(lines))
        if items:
            folder = tables.save_report(items | {"recommendation": text})
            print(f"\nSaved in {folder.parent.name}, in the report folder with the highest number.")

    def read(self, file: Any, **options: Any) -> pd.DataFrame:
        """Every column as it is written, so that one which is never used cannot stop it."""
        self._file = file
        self._options: dict[str, Any] = options | {"text": True}
        self._name = self.source = "SIMULATED sample" if file is None else Path(file).name
        if file is None:
            print("NO FILE OF YOURS HAS ARRIVED. Everything below is an example.")
            sample = datasets.load("simulated_survey").astype({"age": "Int64"})
            self._file = sample.assign(species="largemouth bass").to_csv(index=False).encode()
        self._table = tables.read_table(self._file, **self._options)
        print(f"Data in use: {self.source}, with {len(self._table):,} rows.")
        print(*self._table.attrs.get("notes", []), sep="\n", end="")
        return self._table

    def fish(
        self,
        columns: Mapping[str, Any],
        keep: Mapping[str, Any],
        repeated_fish: str | None,
        leave_out: Any,
        plus_group: float | None,
    ) -> pd.DataFrame:
        """One population in one year, with a row for each fish and a column for each role."""
        self.typing_errors, self.source = "", self._name
        names = _columns(self._table, columns)
        table = self._with_numbers([names[x] for x in ("length", "weight", "count") if x in names])
        table = table.drop(np.ravel(leave_out), errors="ignore")
        if not _named(table, "year") and (dates := _named(table, "date")):
            table["year"] = table[dates[0]].str.extract(r"\b((?:19|20)\d\d)")[0]
        keep = _choices(keep, table)
        for name, values in keep.items():
            table = table if values == ["all"] else _only(table, name, values)
        others = table.drop(columns=list(names.values())).apply(_tidy)
        _check_one_population(others, keep)

        fish = pd.DataFrame({role: table[name] for role, name in names.items()})
        for role in fish.columns.intersection(["length", "weight"]):
            if (blank := fish[role] <= 0).any():
                rows = listed(fish.index[blank])
                warn(f"A {role} of zero or less was taken as not measured: row {rows}.")
                fish[role] = fish[role].mask(blank)
        with held_warnings() as said:
            fish["age"] = tables.as_ages(fish["age"]).astype(float)
        if (fish["age"] % 1 > 0).any():
            warn("Ages were rounded down to whole years, which the key and catch curve need.")
            fish["age"] //= 1
        _check_groups_grow_alike(fish, others.drop(columns=list(keep), errors="ignore"))
        fish = _one_row_each(fish, others, repeated_fish)
        self.plus_group = _plus_group(fish["age"], plus_group, written=bool(said))
        species = {x for name in _named(others, "species") for x in others[name].dropna().unique()}
        self.species = species.pop() if len(species) == 1 else ""
        self.source += "".join(f", {name} {listed(values)}" for name, values in keep.items())
        print(f"Using {len(fish):,} fish from {self.source}.")
        return fish

    def _with_numbers(self, numeric: list[Any]) -> pd.DataFrame:
        """The file again, now with these columns read as numbers."""
        words = [name for name in self._table if name not in numeric]
        options: dict[str, Any] = self._options | {"text": words}
        table = tables.read_table(self._file, **options)
        for name in numeric:
            if not pd.api.types.is_numeric_dtype(table[name]) or table[name].isna().all():
                raise InputError(f"Column {name!r} must hold numbers. Check its name {_SETTINGS}.")
        return table

    def suspects(self, fish: pd.DataFrame) -> pd.Index:
        """List the fish that are far from the rest. From then on, any stop names them first."""
        length, age, for_age = fish["length"], fish["age"], _length_for_age(fish)
        odd = {
            "far longer than the rest": length > 2 * length.quantile(0.98, interpolation="lower"),
            "far older than the rest": age > 1.5 * age.nlargest(2).min() + 5,
            "odd length for its age": (for_age < 0.5) | (for_age > 2),
        }
        if "weight" in fish:
            plumpness = fish["weight"] / length**3
            plumpness = plumpness / plumpness.median()
            odd["odd weight for its length"] = (plumpness < 1 / 3) | (plumpness > 3)
        flags = pd.DataFrame(odd)
        found = fish.assign(why=flags.idxmax(axis=1))[flags.any(axis=1)]
        print(f"Fish that look like typing errors: {len(found)}")
        if len(found):
            print(found.to_string(max_rows=12))
            self.typing_errors = (
                f"check the fish that look like typing errors: row {listed(found.index.unique())}. "
                f"Correct the file, or list them in leave_out {_SETTINGS}."
            )
            warn(f"Please {self.typing_errors}")
        return found.index

    def standard(self, given: Any) -> Mapping[str, float]:
        """The species' size classes and standard weight. Without them, the step is skipped."""
        known = datasets.load("size_standards")
        if isinstance(given, Mapping):
            if missing := {"stock", "quality", "intercept", "slope"} - set(given):
                raise InputError(f"standard needs {listed(sorted(missing))} too, {_SETTINGS}.")
            return {"min_length": 0, **given}
        if given is not None:
            one_of("standard", given := str(given).lower(), list(known.index))
        elif (given := self.species) not in known.index:
            raise _Skipped(
                f"Skipped, as the species' standards are not known. Set standard {_SETTINGS}."
            )
        print(f"Using the standards for {given}.")
        return known.loc[given]


def check_settings(length: str, weight: str | None, M: Any, discards: Any, target: Any) -> None:
    """Refuse a setting that is impossible, or in the wrong unit."""
    one_of("length_unit", length, MM)
    one_of("weight_unit", weight, [*GRAMS, None])
    if M is not None:
        number("known_M", M, Rule("a yearly rate such as 0.3", lambda x: (x >= 0.01) & (x <= 5)))
    number("discard_mortality", discards, PROPORTION)
    number("spr_target", target, OPEN_PROPORTION)


def maturing(fish: pd.DataFrame, mature_codes: Any) -> pd.DataFrame:
    """The fish of known maturity that are not known to be male, with ``mature`` True or False."""
    if "mature" not in fish:
        raise _Skipped("Skipped, as there is no column of maturity.")
    fish = fish.assign(mature=_tidy(fish["mature"])).dropna(subset=["length", "mature"])
    if "sex" in fish:
        fish = fish[~_tidy(fish["sex"]).isin(["m", "male"])]
    codes = set(fish["mature"])
    if mature_codes is not None:
        return fish.assign(mature=fish["mature"].isin(_tidy(pd.Series(mature_codes))))
    for yes, no in map(str.split, ["mature immature", "m i", "yes no", "y n", "true false", "1 0"]):
        if codes <= {yes, no}:
            return fish.assign(mature=fish["mature"] == yes)
    raise InputError(
        f"The column of maturity holds {listed(map(repr, sorted(codes)), most=20)}. List those "
        f"that mean mature in mature_codes, {_SETTINGS}."
    )


def verdict(cases: pd.DataFrame, unit: str) -> str:
    """One limit if the `cases` agree to within a fifth, and otherwise why the data cannot choose.

    The first case is the best guess. A ``limit`` of 0 is none, and infinity is too long.
    """
    limit = cases["limit"]
    best, low, high = limit.iloc[0], limit.min(), limit.max()
    F = f"F is between {cases['F'].min():.2f} and {cases['F'].max():.2f} per year"
    span = f"from {in_words(low, unit)} to {in_words(high, unit)}"
    if 0 < 0.8 * best <= low and high <= 1.2 * best < np.inf:
        return f"Recommended minimum length: {in_words(best, unit)}. The cases run {span}, and {F}."
    if cases["F"].max() == 0:
        finding = "No limit can be chosen: Z is below every M tried, so M may be too high."
    elif high == 0:
        finding = f"The goal is met with no length limit in every case tried, though {F}."
    elif low == np.inf:
        finding = f"No limit within the lengths that you caught meets the goal, and {F}."
    else:
        finding = f"These data cannot choose a limit. Plausible ones run {span}, because {F}."
    remedies = [
        "a tagging study, which measures fishing directly, or a study of M to give as known_M",
        "more aged fish, or several years pooled, to narrow Z",
    ]
    first, second = remedies if np.ptp(cases["M"]) >= np.ptp(cases["Z"]) else remedies[::-1]
    return f"{finding}\nWhat would settle it: first {first}; then {second}."


def in_words(limit: float, unit: str) -> str:
    """A limit, as `verdict` takes it, for a reader."""
    words = {0: "no limit", np.inf: "one beyond the fish seen"}
    return words.get(limit, f"{limit:,.6g} {unit}")


def _tidy(column: pd.Series) -> pd.Series:
    """Labels that match whatever their case or spacing, with 2014.0 as 2014 and NA as missing."""
    labels = {x: str(x).strip().lower().removesuffix(".0") for x in column.dropna().unique()}
    return column.map({x: y for x, y in labels.items() if y not in MISSING_MARKS}).astype(object)


def _named(table: pd.DataFrame, *kinds: str) -> list[Any]:
    words = {name: " ".join(re.findall("[a-z]+", str(name))) for name in table}
    return [name for kind in kinds for name in table if re.fullmatch(_NAMES[kind], words[name])]


def _columns(table: pd.DataFrame, given: Mapping[str, Any]) -> dict[str, Any]:
    """The column for each role. Those of sex and maturity can be found by their usual names."""
    names = {}
    for role, name in given.items():
        usual = _named(table, role) if role in _NAMES else []
        if name is not None or role in ("length", "age"):
            names[role] = str(name).strip().lower()
            if names[role] not in table:
                raise InputError(
                    f"{role}_column is {name!r}, but the columns are "
                    f"{listed(map(repr, table), most=60)}. Change it {_SETTINGS}."
                )
        elif usual and role == "count":
            warn(f"If column {usual[0]!r} is the number of fish in each row, set count_column.")
        elif usual:
            names[role] = usual[0]
    if len(set(names.values())) < len(names):
        raise InputError(f"Two of the settings name the same column. Check them {_SETTINGS}.")
    return names


def _choices(keep: Any, table: pd.DataFrame) -> dict[str, list[str]]:
    if not isinstance(keep, Mapping):
        raise InputError('keep needs curly brackets and colons, as in keep = {"year": 2014}.')
    choices = {str(name).strip().lower(): [*_tidy(pd.Series(x))] for name, x in keep.items()}
    for name in choices:
        one_of("Each name in keep", name, list(table))
    return choices


def _only(table: pd.DataFrame, name: str, values: list[str]) -> pd.DataFrame:
    labels = _tidy(table[name])
    if absent := set(values) - set(labels):
        raise InputError(
            f"keep asks for {name} {listed(absent)}, but the rows that are left have only "
            f"{_counted(labels)}."
        )
    return table[labels.isin(values)]


def _counted(labels: pd.Series) -> str:
    counts = labels.value_counts().nlargest(30).sort_index()
    more = f", among {labels.nunique()} in all" * (labels.nunique() > 30)
    return listed((f"{label} ({n:,} rows)" for label, n in counts.items()), most=30) + more


def _check_one_population(others: pd.DataFrame, keep: Mapping[str, list[str]]) -> None:
    """Stop if species, waters or years would be pooled by accident."""
    names = [name for name in _named(others, "species", "water", "year") if name not in keep]
    if mixed := [name for name in names if others[name].nunique() > 1]:
        example = {name: x[0] if len(x) == 1 else x for name, x in keep.items()}
        example |= others[mixed].value_counts().reset_index().loc[0, mixed].to_dict()
        raise InputError(
            "The file holds more than one species, water or year, and pooling them would "
            f"describe no real population. Choose with keep, {_SETTINGS}.\n"
            + "".join(f"  {name}: {_counted(others[name])}\n" for name in mixed)
            + f"The largest sample is:  keep = {example}\n"
            "To pool some on purpose, give a list of them, or 'all'."
        )


def _length_for_age(fish: pd.DataFrame) -> pd.Series:
    """Each length as a multiple of the median at that age."""
    return fish["length"] / fish.groupby("age")["length"].transform("median")


def _check_groups_grow_alike(fish: pd.DataFrame, others: pd.DataFrame) -> None:
    """Stop if a column of any name splits the fish into kinds of very different size at age."""
    for_age = _length_for_age(fish)
    for name in others.columns[others.nunique().between(2, 12)]:
        groups = for_age.groupby(others[name]).agg(["median", "count"]).query("count >= 10")
        if (ratio := groups["median"].max() / groups["median"].min()) > 1.3:
            raise InputError(
                f"Column {name!r} holds {_counted(others[name])}, and at the same age one kind is "
                f"{ratio:.1f} times as long as another. If they are different species or waters, "
                f"add one to keep {_SETTINGS}, as in {name!r}: {groups['count'].idxmax()!r}. If "
                f"they are one population, add {name!r}: 'all'."
            )


def _one_row_each(fish: pd.DataFrame, others: pd.DataFrame, repeated: str | None) -> pd.DataFrame:
    """Unfold a tally, or notice fish that have several rows, as after back-calculation."""
    one_of("repeated_fish", repeated, [None, "oldest", "all"])
    if "count" in fish:
        (count,) = checked(count_column=(fish.pop("count"), COUNT))
        return fish.loc[fish.index.repeat(count.astype(int))]
    if repeated == "all":
        return fish
    ids = _named(others, "fish")
    for name in dict.fromkeys([*ids, *others]):
        labels, is_id = others[name], name in ids
        again = labels.notna() & labels.duplicated(keep=False)
        rows = fish[again].groupby(labels)
        if rows.ngroups < (1 if is_id else 10):
            continue
        size, ages, oldest = rows.size(), rows["age"].nunique(), rows["age"].max()
        ring_by_ring = ((ages == size) | (ages == 1)) & (size - oldest).between(0, 1)
        copies = (ages <= 1) & (rows["length"].nunique() == 1) & is_id
        if (ring_by_ring | copies).mean() <= 0.8:
            if is_id:
                warn(f"{again.sum():,} rows repeat a {name!r}. Each is counted as a fish.")
            continue
        if repeated is None:
            raise InputError(
                f"Column {name!r} repeats: {again.sum():,} rows belong to only {size.size:,} fish, "
                "as when a length is back-calculated for each ring. Counting a fish more than once "
                f"would give a false mortality. Set repeated_fish = 'oldest' {_SETTINGS} to keep "
                "each fish's oldest row, or 'all' if they really are different fish."
            )
        by_age = fish[again].sort_values(["age", "length"], na_position="first")
        return fish[~again | fish.index.isin(by_age.groupby(labels).tail(1).index)]
    return fish


def _plus_group(age: pd.Series, given: float | None, written: bool) -> float:
    """The age from which fish were not aged exactly."""
    if age.isna().all():
        raise InputError(f"None of these fish has an age. Check age_column and keep, {_SETTINGS}.")
    oldest, counts = age.max(), age.value_counts()
    if given is not None or written:
        start = oldest if given is None else number("plus_group", given)
        warn(
            f"Age {start:g} is a plus group, so the growth and catch curves leave it out. The true "
            "oldest age is hidden in it, which makes the M from that age too high."
        )
        return start
    if counts[oldest] >= max(10, 1.5 * counts.get(oldest - 1, 0)):
        warn(f"Many fish have the oldest age. If it means {oldest:g} or older, set plus_group.")
    return np.inf
