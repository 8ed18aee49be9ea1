"""The lake as a student meets it: a budget, things to buy, and one decision."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import NON_NEGATIVE, PROPORTION, Rule, integer, listed, number, one_of
from .._display import Displayed, Summary
from .._errors import InputError
from .._seeds import normal_id
from . import _survey
from ._results import Management, Reveal, managed, revealed
from ._stock import PAST_YEARS, stock_of

# The price of one, what one is, and what to know before buying.
PRICES = {
    "electrofishing": (3, "fish", "misses the smallest fish"),
    "gill_net": (1, "fish", "takes mostly middle-sized fish"),
    "trawl": (2, "fish", "large fish escape it"),
    "block_net": (12, "fish", "takes all sizes alike"),
    "otolith": (20, "fish", "small errors in age; shows maturity too"),
    "scale": (5, "fish", "old fish are read too young"),
    "standard": (8, "tag", "anglers report only some"),
    "high_reward": (40, "tag", "anglers report them all"),
    "creel": (100, "year", "anglers' effort and harvest"),
}
_MOST = 1_000_000
_LIMIT = Rule(
    "a length in mm: 0 for no limit, or from 50 to 2000",
    lambda x: (x == 0) | ((x >= 50) & (x <= 2000)),
    lambda value: f" If you mean {value:g} cm, write {10 * value:g}." if 5 <= value < 50 else "",
)


class Lake(Displayed):
    """A simulated lake with one sport fish, no fishing rules yet, and a budget for a survey.

    Buy data with `sample`, `read_ages`, `tag` and `creel`; choose a regulation with `manage`;
    then `reveal` the truth. The aim is the greatest weight harvested over 20 years. Each year
    the fish spawn, are fished, and then die naturally, as in ``fd.per_recruit.botsford``, and
    recruitment varies around a Beverton-Holt curve. Lengths are in mm and weights in kg.

    You pay once for each fish, age, tag and year of records. Asking again, as when you rerun a
    cell, gives the same data and costs nothing; asking for more costs only the extra. Making
    the lake again refills the budget, and the same fish are waiting.

    Parameters
    ----------
    seed : str or int
        Your student ID, or any word or whole number. It gives the same lake on every machine.
        Letter case and spaces around it do not matter.
    budget : float
        Credits to spend. Showing the lake lists the prices.

    Attributes
    ----------
    seed : str
        The ID, tidied.
    budget : float
        The credits at the start.

    Examples
    --------
    >>> lake = Lake("s123")
    >>> fish = lake.sample("electrofishing", 200)
    >>> aged = lake.read_ages(fish.head(50), "otolith")
    >>> print(list(aged.columns), f"{lake.remaining:.0f}")
    ['length', 'weight', 'age', 'mature'] 8400
    >>> years = lake.manage(min_length=300)
    >>> print(0 < lake.reveal().score <= 1)
    True
    """

    def __init__(self, seed: str | int = "", *, budget: float = 10_000) -> None:
        if not isinstance(seed, str | int | np.integer):
            raise InputError(
                'seed must be your ID in quotes, like "s123", or a whole number, but it is '
                f"{reprlib.repr(seed)}."
            )
        self.seed = normal_id(str(seed))
        self.budget = number("budget", budget, NON_NEGATIVE)
        self._stock = stock_of(self.seed)
        self._bought = dict.fromkeys(PRICES, 0)
        self._caught: dict[str, pd.DataFrame] = {}
        self._aged: dict[str, set[str]] = {name: set() for name in _survey.STRUCTURES}
        self._tries: list[tuple[float, float]] = []
        self._choice: tuple[float, float] | None = None

    @property
    def remaining(self) -> float:
        """The credits not yet spent."""
        return self.budget - sum(PRICES[item][0] * n for item, n in self._bought.items())

    @property
    def tag_loss(self) -> float:
        """The share of tags shed before the fishing, known from earlier studies."""
        return self._stock.tag_loss

    @property
    def discard_mortality(self) -> float:
        """The share of released fish that die of it, known from earlier studies."""
        return self._stock.discard_mortality

    def sample(self, gear: str, n: int) -> pd.DataFrame:
        """Catch, measure and weigh fish, on their birthday and before this year's fishing.

        Parameters
        ----------
        gear : {"electrofishing", "gill_net", "trawl", "block_net"}
            Each has its own price and selectivity.
        n : int
            How many fish in all, counting any already caught with this gear.

        Returns
        -------
        pandas.DataFrame
            ``length`` in mm and ``weight`` in kg, in random order, labelled by fish.
        """
        one_of("gear", gear, _survey.GEARS)
        n = integer("n", n, 1, _MOST)
        self._buy({gear: n})
        if len(self._caught.get(gear, ())) < n:
            self._caught[gear] = _survey.catch(self._stock, gear, n)
        return self._caught[gear][["length", "weight"]].head(n).copy()

    def read_ages(self, fish: pd.DataFrame, structure: str = "otolith") -> pd.DataFrame:
        """Age some of the fish that you have caught. Readers make mistakes.

        Parameters
        ----------
        fish : pandas.DataFrame
            Rows from `sample`, with their labels, such as ``fish.head(100)``.
        structure : {"otolith", "scale"}
            What is read.

        Returns
        -------
        pandas.DataFrame
            Those rows with an ``age`` in years. Taking otoliths means opening the fish, so
            they also say whether it is ``mature``.
        """
        one_of("structure", structure, _survey.STRUCTURES)
        if not isinstance(fish, pd.DataFrame) or not self._caught or not len(fish):
            raise InputError(
                'fish must be one or more rows of a sample. Write fish = lake.sample("trawl", 200)'
                " and then lake.read_ages(fish.head(50))."
            )
        known = pd.concat(self._caught.values()).reindex(fish.index.to_flat_index())
        if (strange := known["length"].isna()).any():
            raise InputError(
                f"fish has rows labelled {listed(known.index[strange], most=3)}, which have not "
                "been caught in this lake. Keep the labels that sample gives, and if you have "
                "made the lake again, run the sample cell again too."
            )
        if "length" in fish and (fish["length"].to_numpy() != known["length"].to_numpy()).any():
            raise InputError(
                "The lengths in fish are not those that were measured in this lake. If you have "
                "changed your ID, run the sample cell again; convert units only after ageing."
            )
        aged = self._aged[structure].union(fish.index)
        self._buy({structure: len(aged)})
        self._aged[structure] = aged
        found = {"age": known[structure].to_numpy()}
        if structure == "otolith":
            found["mature"] = known["mature"].to_numpy()
        return fish.assign(**found)

    def tag(self, standard: int = 0, *, high_reward: int = 0) -> pd.DataFrame:
        """Tag fish large enough for anglers to catch, and wait a year for the returns.

        Tagging kills none, but a share `tag_loss` of each kind of tag is shed.

        Parameters
        ----------
        standard, high_reward : int
            How many tags of each kind in all, counting any already released.

        Returns
        -------
        pandas.DataFrame
            The numbers ``tagged`` and ``returned``, in rows ``standard`` and ``high_reward``.
        """
        tags = {"standard": standard, "high_reward": high_reward}
        tags = {kind: integer(kind, n, 0, _MOST) for kind, n in tags.items()}
        if not any(tags.values()):
            raise InputError("Say how many fish to tag, as in lake.tag(150, high_reward=50).")
        self._buy(tags)
        returned = {kind: _survey.tags_returned(self._stock, kind, n) for kind, n in tags.items()}
        return pd.DataFrame({"tagged": tags, "returned": returned}).rename_axis("tag")

    def creel(self, years: int) -> pd.DataFrame:
        """Read the creel survey's estimates, which have errors of about 15%.

        Parameters
        ----------
        years : int
            How many of the latest years, up to 40.

        Returns
        -------
        pandas.DataFrame
            By year, ending with year 0: angler ``hours``, the number of fish ``kept``, the
            ``harvest`` in kg, and the ``shortest`` fish seen, in mm.
        """
        years = integer("years", years, 1, PAST_YEARS)
        self._buy({"creel": years})
        return _survey.creel(self._stock, years)

    def manage(self, min_length: float = 0.0, *, season: float = 1.0) -> Management:
        """Set a regulation and run the lake for 20 years.

        Every call starts from today and meets the same good and bad year-classes. `reveal`
        scores your latest regulation, and also reports your first.

        Parameters
        ----------
        min_length : float
            Shorter fish must be released, in mm. A share `discard_mortality` of them die.
        season : float
            The share of the year that is open. It multiplies F.

        Returns
        -------
        Management
            What anglers caught each year.
        """
        rule = number("min_length", min_length, _LIMIT), number("season", season, PROPORTION)
        self._choice = rule
        if rule not in self._tries:
            self._tries.append(rule)
        return managed(self._stock, *rule, in_full=False)

    def reveal(self) -> Reveal:
        """Show the true parameters, and set your regulation beside the best one.

        Returns
        -------
        Reveal
            With the `truth`, your `score`, and the `best` regulation under the same luck.
        """
        if self._choice is None:
            raise InputError(
                "The truth stays hidden until you have chosen. Run a regulation first, as in "
                "lake.manage(min_length=300)."
            )
        return revealed(self._stock, self._tries, self._choice)

    def _buy(self, wanted: Mapping[str, int]) -> None:
        """Raise each item's total to the number wanted, paying for all of it or none."""
        extra = {
            item: n - self._bought[item] for item, n in wanted.items() if n > self._bought[item]
        }
        cost = sum(PRICES[item][0] * n for item, n in extra.items())
        if cost > self.remaining:
            order = listed(f"{n:,} × {item} at {PRICES[item][0]}" for item, n in extra.items())
            most = listed(
                (f"{self.remaining // PRICES[item][0]:,.0f} more of {item}" for item in extra), "or"
            )
            raise InputError(
                f"That would cost {cost:,} credits ({order}), but only {self.remaining:,.0f} of "
                f"your budget is left, which buys {most}. Nothing was spent. Ask for fewer, or "
                "run the cell that makes the lake to start your survey again."
            )
        for item, n in extra.items():
            self._bought[item] += n

    def _summary(self) -> Summary:
        rows = {
            item: (f"{price} a {unit}", self._bought[item], price * self._bought[item], note)
            for item, (price, unit, note) in PRICES.items()
        }
        table = pd.DataFrame(rows, index=["price", "bought", "spent", "note"]).T
        whose = f"of {self.seed!r}" if self.seed else "for practice"
        return Summary(
            f"The simulated lake {whose}: {self.remaining:,.0f} of {self.budget:,.0f} credits left",
            table,
            [
                f"Earlier studies found that {self.tag_loss:.0%} of tags are shed, and that "
                f"{self.discard_mortality:.0%} of the fish that anglers release die."
            ],
        )
