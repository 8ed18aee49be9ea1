"""The functions around the estimators give possible answers, in any units."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishdyn as fd

pytestmark = pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")

counts = st.integers(1, 50) | st.integers(1, 10**9)
amounts = st.floats(1e-50, 1e50) | st.floats(0.01, 1e3)
units = st.integers(-6, 9).map(lambda power: 10.0**power)


@given(st.lists(counts, min_size=4, max_size=4).map(sorted))
def test_tag_corrections_are_proportions(sizes):
    a, b, c, d = sizes
    assert 0 <= fd.tagging.tag_loss_rate(c, a) <= 1
    assert 0 <= fd.tagging.reporting_rate(d, a, c, b) <= 1


@given(amounts | st.just(0.0), amounts)
def test_a_catch_rate_is_finite(catch, effort):
    assert 0 <= fd.recruitment.cpue(catch, effort) < np.inf


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (fd.tagging.tag_loss_rate, (0, 0), "returned"),
        (fd.tagging.tag_loss_rate, (10**10, 1), "a billion"),
        (fd.tagging.reporting_rate, (9, 3, 5, 0), "nothing to compare"),
        (fd.recruitment.cpue, (5, 0), "effort"),
        (fd.recruitment.cpue, (1e308, 1e-300), "units"),
    ],
)
def test_impossible_counts_and_amounts_are_refused(call, arguments, cause):
    with pytest.raises(fd.InputError, match=cause):
        call(*arguments)


@given(st.lists(st.integers(0, 500), min_size=1, max_size=8), units)
def test_suggested_ages_start_at_the_peak_in_any_unit(later, unit):
    count = np.array([100, 600, 550, *later])
    first, last = fd.mortality.suggest_ages(np.arange(count.size), count)
    assert first == 1 < last < count.size
    assert fd.mortality.suggest_ages(np.arange(count.size), count * unit) == (first, last)


@given(st.lists(st.floats(1, 1e3), min_size=10, max_size=10))
def test_a_test_between_groups_gives_probabilities(lengths):
    lengths = np.add(lengths, [0, 1, 0, 1, 0] * 2)  # so that no curve passes through them all
    result = fd.growth.compare_groups([1, 2, 3, 4, 5] * 2, lengths, ["a"] * 5 + ["b"] * 5)
    assert np.isfinite([result.F, result.chi_squared, *result.params.to_numpy().flat]).all()
    assert 0 <= result.p_F <= 1
    assert 0 <= result.p_chi_squared <= 1


@cache
def p_between_groups(time, size):
    age, group = np.array([1, 2, 3, 4, 5] * 2), ["a"] * 5 + ["b"] * 5
    length = np.array([151, 228, 274, 310, 325, 149, 210, 251, 268, 285])
    return fd.growth.compare_groups(age * time, length * size, group).p_F


@given(units, units)
def test_a_test_between_groups_ignores_units(time, size):
    assert p_between_groups(time, size) == pytest.approx(p_between_groups(1, 1))


@given(st.lists(st.integers(1, 10**6), min_size=12, max_size=12), units)
def test_more_natural_deaths_imply_more_recruits_in_any_unit(catches, unit):
    table = pd.DataFrame(np.reshape(catches, (4, 3)), range(2001, 2005), [1, 2, 3])
    recruits = fd.vpa.sensitivity(table, M=[0.1, 0.5]).recruitment
    assert (recruits[0.5] > recruits[0.1]).all()
    scaled = fd.vpa.sensitivity(table * unit, M=[0.1, 0.5]).recruitment / unit
    assert scaled.to_numpy() == pytest.approx(recruits.to_numpy())
