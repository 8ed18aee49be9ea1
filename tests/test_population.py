"""Yearly logistic growth, against hand calculation, closed forms and `simulate`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishdyn as fd
from fishdyn.biomass import logistic_growth


def test_two_years_by_hand():
    stock = logistic_growth(0.5, 100, 20, 2, catch=[3, 0], u=[0, 0.2])
    assert stock.biomass == pytest.approx([20, 20 + 8 - 3, 25 + 9.375 - 5])
    assert stock.table["production"].tolist() == pytest.approx([8, 9.375])
    assert stock.table["catch"].tolist() == pytest.approx([3, 5])


@pytest.mark.parametrize("catch", [0, 8, 14])
def test_same_as_the_discrete_schaefer_model(catch):
    harvest = fd.biomass.AnnualCatch(catch, timing="discrete")
    other = fd.biomass.simulate(fd.biomass.Schaefer(0.5, 100), 90, np.arange(61), harvest)
    assert logistic_growth(0.5, 100, 90, 60, catch=catch).biomass == pytest.approx(other.biomass)


def test_equilibria_and_the_tipping_point():
    # A quota of 8 equals production at 20 and at 80; a share u balances at K (1 - u/r).
    assert logistic_growth(0.5, 100, 20.01, 300, catch=8).biomass[-1] == pytest.approx(80)
    assert logistic_growth(0.5, 100, 19.99, 300, catch=8).share_lost == 1
    assert logistic_growth(0.5, 100, 5, 300, u=0.2).biomass[-1] == pytest.approx(60)


def test_only_the_fish_that_are_there_are_caught():
    stock = logistic_growth(0.5, 100, 20, 3, catch=40)
    assert stock.catch.tolist() == [28, 0, 0]
    assert stock.biomass.tolist() == [20, 0, 0, 0]
    assert "fished out in year 0" in repr(stock)


def test_an_overshoot_is_not_blamed_on_fishing():
    assert "far above K" in logistic_growth(0.5, 100, 400, 3, catch=1).notes[0]


def test_luck_has_mean_one_and_the_stated_sd():
    after = logistic_growth(0.5, 100, 100, 1, sigma=0.4, replicates=100_000, seed=1).biomass[1]
    assert after.mean() == pytest.approx(100, abs=0.5)
    assert np.log(after).std() == pytest.approx(0.4, abs=0.004)


def test_a_seed_fixes_the_years_whatever_the_number_of_replicates():
    one, many, other = (
        logistic_growth(0.5, 100, 50, 9, sigma=0.2, replicates=n, seed=seed).biomass
        for n, seed in [(None, 1), (5, 1), (None, 2)]
    )
    assert one == pytest.approx(many[:, 0])
    assert one != pytest.approx(other)


@given(st.floats(0.05, 1.5), st.floats(0, 30), st.floats(0, 0.5), st.sampled_from([1e-6, 1e9]))
def test_a_change_of_units_changes_nothing_else(r, catch, u, unit):
    a, b = (
        logistic_growth(r, 100 * x, 70 * x, 10, catch=catch * x, u=u, sigma=0.1, seed=1).biomass / x
        for x in (1, unit)
    )
    assert b == pytest.approx(a, abs=1e-6)


@given(st.floats(0.01, 5), st.floats(1e-6, 1e12), *[st.floats(0, 3)] * 3, st.floats(0, 1))
def test_never_negative_or_nan(r, K, B0, catch, sigma, u):
    stock = logistic_growth(
        r, K, B0 * K, 8, catch=catch * K, u=u, sigma=sigma, replicates=3, seed=1
    )
    assert np.isfinite(stock.table.to_numpy()).all()
    assert min(stock.biomass.min(), stock.catch.min()) >= 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"u": 42}, "write 0.42"),
        ({"sigma": 10}, "write 0.1"),
        ({"catch": [1, 2]}, "catch has 2 values, but years is 5"),
        ({"years": 2.5}, "years must be a whole number"),
        ({"replicates": 10**9}, "too many"),
        ({"K": 0}, "K must be"),
        ({"B0": 1e308}, "too large"),
        ({"catch": [1, 2, np.nan, 2, 1]}, "cannot be left out"),
        ({"B0": None}, "B0 has no value"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(fd.InputError, match=message):
        logistic_growth(**{"r": 0.5, "K": 100, "B0": 20, "years": 5} | change)


def test_pictures():
    stock = logistic_growth(0.5, 100, 20, 5)
    assert fd.plot(stock).lines[0].get_ydata() == pytest.approx(stock.biomass)
    assert fd.plot(stock, kind="production").lines[0].get_ydata().max() == pytest.approx(12.5)
    many = logistic_growth(0.5, 100, 20, 5, sigma=0.1, replicates=3, seed=1)
    assert fd.plot(many).lines[0].get_ydata() == pytest.approx(np.sort(many.biomass)[:, 1])
    with pytest.raises(fd.InputError, match="'biomass' or 'production'"):
        fd.plot(stock, kind="catch")
