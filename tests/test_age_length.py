"""Age-length keys."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishdyn as fd
from fishdyn.age_length import key
from tests.reference import peer_case

nan = np.nan


def sample(n, seed, per_bin=10):
    """Whole-millimetre lengths, true ages, and the ages of `per_bin` fish in each 30 mm."""
    rng = np.random.default_rng(seed)
    age = rng.choice([1, 2, 3, 4], n, p=[0.4, 0.3, 0.2, 0.1])
    length = np.round(100 + 50 * age + rng.normal(0, 22, n))
    chosen = pd.Series(length).groupby(length // 30).cumcount() < per_bin
    return length, age, np.where(chosen, age, nan)


def test_key_matches_FSA():
    case, fish = peer_case("alk_wr79")
    table = key(fish["length"], fish["age"], **case["options"]).table.reset_index()
    table = table.rename(columns={"proportion": "prop", "proportion_se": "prop_se"})
    for name, expected in case["expected"].items():
        assert table[name].tolist() == pytest.approx(expected, rel=case["suggested_rtol"])


def test_with_every_fish_aged_it_gives_the_ordinary_summaries():
    length, age, _ = sample(500, seed=1)
    table = key(length, age, bin_width=30, within_bins=True).table
    ordinary = pd.Series(length).groupby(age).agg(["size", "mean", "std"])
    np.testing.assert_allclose(table[["count", "mean_length", "sd_length"]], ordinary)


def test_it_is_unbiased_and_its_SEs_match_repeated_sampling():
    samples = (sample(1000, seed, per_bin=20) for seed in range(200))
    tables = [key(length, age, bin_width=30).table for length, _, age in samples]
    runs = pd.concat(tables).groupby("age")
    np.testing.assert_allclose(runs["proportion"].mean(), [0.4, 0.3, 0.2, 0.1], atol=0.007)
    np.testing.assert_allclose(runs["mean_length"].mean(), [150, 200, 250, 300], atol=1)
    np.testing.assert_allclose(runs["proportion_se"].mean(), runs["proportion"].std(), rtol=0.15)


@pytest.mark.parametrize("within_bins", [False, True])
def test_a_tally_gives_the_same_key_as_its_fish(within_bins):
    length, _, age = sample(600, seed=6)
    tally = pd.DataFrame({"length": length, "age": age}).value_counts(dropna=False).reset_index()
    tally.loc[len(tally)] = 900, 12, 0  # a row of no fish adds neither a bin nor an age
    options = {"bin_width": 30, "within_bins": within_bins}
    found = key(tally["length"], tally["age"], count=tally["count"], **options)
    expected = key(length, age, **options)
    for name in ("key", "table", "bins"):
        pd.testing.assert_frame_equal(found[name], expected[name])
    assert (found.n, found.notes) == (600, expected.notes)


def test_a_tally_counts_fish_and_not_rows():
    with pytest.warns(fd.FitWarning, match="7 of 12 fish"):
        assert key([101, nan], [1, 1], count=[5, 7], bin_width=10).left_out == 7
    for count, message in ([5, nan], "missing at row 1"), ([5, 0.5], "whole number"):
        with pytest.raises(fd.InputError, match=message):
            key([101, 112], [1, 2], count=count, bin_width=10)


def test_swapped_lengths_and_ages_are_queried():
    with pytest.warns(fd.FitWarning, match="look like lengths"):
        key([1, 1, 2, 2], [101, 105, 212, 230], bin_width=1)


def test_fish_left_out_are_counted_with_the_reason():
    length, age = [101, 105, nan, 112, 113, 131, 135, 138], [1, 1, 2, 2, 2, nan, nan, nan]
    with pytest.warns(fd.FitWarning) as caught:
        result = key(length, age, bin_width=10)
    missing, unkeyed = (str(warning.message) for warning in caught)
    assert "1 of 8 fish because their length is missing: row 2" in missing
    assert "3 of 8 fish because no fish was aged in their length bin (starting at 130)" in unkeyed
    assert (result.n, result.left_out, result.notes[:2]) == (4, 4, (missing, unkeyed))
    assert result.table["proportion"].tolist() == [0.5, 0.5]
    assert "None aged" in [text.get_text() for text in fd.plot(result).get_legend().get_texts()]


def test_thin_and_oversized_bins_are_pointed_out():
    thin = key([101, 102, 111, 112], [1, nan, 2, 2], bin_width=10)
    assert "whole bin (starting at 100)" in thin.notes[0]
    with pytest.warns(fd.FitWarning, match="one length bin"):
        key([10.1, 10.2, 20.1], [1, 1, 2], bin_width=100)


@pytest.mark.parametrize("unit", [0.1, 0.001, 1 / 25.4, 1000])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_change_of_units_moves_no_fish_across_an_edge(unit, dtype):
    length, _, age = sample(800, seed=2)
    expected = key(length, age, bin_width=30).table
    expected[["mean_length", "sd_length"]] *= unit
    found = key((length * unit).astype(dtype), age, bin_width=30 * unit).table
    pd.testing.assert_frame_equal(found, expected)


def test_series_are_matched_by_label_and_may_use_pandas_own_NA():
    length, _, age = sample(300, seed=3)
    found = key(pd.Series(length), pd.Series(age, dtype="Int64")[::-1], bin_width=30)
    pd.testing.assert_frame_equal(found.table, key(length, age, bin_width=30).table)


@pytest.mark.parametrize(
    ("length", "age", "width", "message"),
    [
        ([101, 112], [nan, nan], 10, "No fish has both"),
        ([101, 112], [1], 10, "each fish needs both"),
        ([1, 2], [101.5, 212], 10, "length comes first"),
        ([101, 112], [1, 2.5], 10, "whole number of years"),
        ([101, 112], [1, -9], 10, "NaN for a fish that was not aged"),
        ([101, 0], [1, 2], 10, "length must be greater than zero"),
        ([101, 112], [1, 2], 0, "bin_width must be"),
        ([101, 112], [1, 2], 1e-9, "same unit"),
        (np.arange(1, 6000), np.ones(5999), 1, "wider bins"),
        (pd.Series([101, 112]), pd.Series([1, 2], [5, 6]), 10, "different row labels"),
    ],
)
def test_bad_input_is_explained(length, age, width, message):
    with pytest.raises(fd.InputError, match=message):
        key(length, age, bin_width=width)


@pytest.mark.filterwarnings("ignore:(Left out|Every fish is in one)")
@settings(max_examples=40)
@given(
    fish=st.lists(
        st.tuples(st.floats(1, 99) | st.just(nan), st.integers(0, 5) | st.just(nan)), min_size=1
    ),
    width=st.floats(0.01, 200),
    unit=st.sampled_from([1, 1e-300, 1e300]),
)
def test_every_fish_is_accounted_for_and_nothing_is_NaN(fish, width, unit):
    fish = [*fish, (50, 2)]  # a key needs one aged fish
    length, age = np.array(fish).T
    result = key(length * unit, age, bin_width=width * unit)
    assert (np.isfinite(result.table) & (result.table >= 0)).all(axis=None)
    assert result.table["count"].sum() + result.left_out == pytest.approx(len(fish))
    assert result.table["proportion"].sum() == pytest.approx(1)
    np.testing.assert_allclose(result.key.sum(axis=1), 1)


def test_a_million_fish_take_memory_in_proportion():
    length, age, _ = sample(1_000_000, seed=4)
    tracemalloc.start()
    result = key(length, age, bin_width=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.table["count"].tolist() == np.bincount(age)[1:].tolist()
    assert peak < 20 * length.nbytes


def test_pictures_show_the_numbers():
    length, _, age = sample(300, seed=5)
    result = key(length, age, bin_width=30)
    for kind in ("key", "ages"):
        bars = fd.plot(result, kind=kind).patches
        assert sum(bar.get_height() for bar in bars) == pytest.approx(300)
    cells = fd.plot(result, kind="shares").texts
    assert [int(cell.get_text()) for cell in cells] == [
        round(100 * q) for q in result.key.to_numpy().flat if q
    ]
    drawn = fd.plot(result, kind="lengths").lines[0].get_ydata()
    assert list(drawn) == list(result.table["mean_length"])
