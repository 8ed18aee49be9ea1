"""Production models under every kind of harvest, against a general ODE solver."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import fishdyn as fd
from fishdyn.biomass import (
    AnnualCatch,
    Exponential,
    FishingRate,
    Fox,
    PellaTomlinson,
    Pulses,
    Schaefer,
    Stocking,
    equilibrium,
    reference_points,
    simulate,
)
from fishdyn.biomass._simulate import Schedule

PRODUCTION = {
    Exponential(0.1): lambda B: 0.1 * B,
    Exponential(-0.05): lambda B: -0.05 * B,
    Schaefer(0.3, 300): lambda B: 0.3 * B * (1 - B / 300),
    Schaefer(2.5, 100): lambda B: 2.5 * B * (1 - B / 100),
    Fox(0.3, 300): lambda B: 0.3 * B * np.log(300 / B),
    PellaTomlinson(0.3, 300, 1.3): lambda B: 0.3 / 1.3 * B * (1 - (B / 300) ** 1.3),
    PellaTomlinson(0.8, 100, 5): lambda B: 0.8 / 5 * B * (1 - (B / 100) ** 5),
}
CARP = Schaefer(0.3, 300)
LIMITED = [CARP, Fox(0.3, 300), PellaTomlinson(0.3, 300, 1.3)]
SEASONS = {0.2: 0.86, 0.8: 0.14}
CATCHES, RATES = [10, 25, 0, 40, 5, 22.5], [0.3, 0.1, 0, 0.6, 0.2, 0.05]
HARVESTS = {
    "none": {},
    "rate": {"F": RATES},
    "catch": {"C": [c / 2 for c in CATCHES]},
    "heavy catch": {"C": [130] * 6},
    "amounts": {"taken": {0.2: 30, 0.8: 5, 3.0: 20}},
    "fractions": {"fraction": {0.2: 0.3, 2.5: 0.5}},
    "stocking": {"added": {0.4: 50, 4.1: 10}},
    "mix": {
        "F": RATES,
        "C": CATCHES,
        "taken": {0.2: 30, 3.0: 20},
        "fraction": {2.5: 0.2},
        "added": {1.4: 25},
    },
}


def as_harvest(F=None, C=None, taken=None, fraction=None, added=None):
    parts = [
        F and FishingRate(pd.Series(F)),
        C and AnnualCatch(pd.Series(C)),
        taken and Pulses(list(taken), catch=list(taken.values())),
        fraction and Pulses(list(fraction), fraction=list(fraction.values())),
        added and Stocking(list(added), list(added.values())),
    ]
    return [part for part in parts if part]


def solved(production, B, times, F=(0,) * 6, C=(0,) * 6, taken=(), fraction=(), added=()):
    """Biomass and total catch before any pulse at each time, and when the stock ran out."""
    taken, fraction, added = dict(taken), dict(fraction), dict(added)
    stops = sorted({*times, *range(7), *taken, *fraction, *added})
    seen, caught, gone = {0: (B, 0.0)}, 0.0, None

    def empty(t, y):
        return y[0]

    empty.terminal = True
    for t0, t1 in zip(stops, stops[1:], strict=False):  # noqa: RUF007
        B += added.get(t0, 0)
        pulse = min(B, B * fraction.get(t0, 0) + taken.get(t0, 0))
        gone = t0 if 0 < B == pulse else gone
        B, caught = B - pulse, caught + pulse

        def change(t, y, year=int(t0)):
            removal = F[year] * y[0] + C[year]
            return [production(max(y[0], 1e-200)) - removal, removal]

        if B > 0:
            path = solve_ivp(
                change, (t0, t1), [B, caught], "DOP853", events=empty, rtol=1e-11, atol=1e-11
            )
            B, caught = path.y[:, -1]
            if path.status == 1:
                B, gone = 0.0, path.t[-1]
        seen[t1] = (B, caught)
    return *np.array([seen[t] for t in times]).T, gone


@pytest.mark.parametrize("kind", HARVESTS)
@pytest.mark.parametrize("model", PRODUCTION, ids=repr)
def test_every_path_agrees_with_solve_ivp(model, kind):
    times = [0, 0.2, 0.55, 1, 2.5, 3, 3.7, 4.9, 6]
    biomass, catch, gone = solved(PRODUCTION[model], 250.0, times, **HARVESTS[kind])
    result = simulate(model, 250, times, as_harvest(**HARVESTS[kind]))
    assert_allclose(result.biomass, biomass, rtol=1e-7, atol=1e-7)
    assert_allclose(result.catch, catch, rtol=1e-5)
    assert result.fished_out_at == (None if gone is None else pytest.approx(gone, rel=1e-6))


@pytest.mark.parametrize("model", PRODUCTION, ids=repr)
def test_discrete_catch_is_the_difference_equation(model):
    B = [90.0]
    for catch in CATCHES:
        B.append(max(B[-1] + PRODUCTION[model](B[-1]) - catch, 0) if B[-1] else 0)
    harvest = AnnualCatch(pd.Series(CATCHES, index=range(1990, 1996)), timing="discrete")
    assert_allclose(simulate(model, 90, range(1990, 1997), harvest).biomass, B)
    halfway = simulate(model, 90, 1990.5, harvest, start=1990).biomass
    assert halfway == pytest.approx((B[0] + B[1]) / 2)


@pytest.mark.parametrize("model", PRODUCTION, ids=repr)
def test_production_and_the_form_that_searches_use(model):
    B = np.array([1e-9, 3, 99, 250, 400])
    assert_allclose([model.production(B), model._production(B)], [PRODUCTION[model](B)] * 2)
    assert repr(float(model.production(0))) == "0.0"


@pytest.mark.parametrize("kind", HARVESTS)
def test_the_loop_that_searches_use_is_the_loop_of_simulate(kind):
    harvest, times, K = as_harvest(**HARVESTS[kind]), np.arange(0, 6, 0.4), np.array([200, 300.0])
    many = Schedule.of(harvest, 0, 6).biomass(Fox._unchecked(r=K * 0 + 0.3, K=K), K, times)
    plain = [simulate(Fox(0.3, size), size, times, harvest).biomass for size in K]
    assert_allclose(many.T, plain, atol=1e-5 * 300)  # a search takes longer steps


def test_a_rate_per_day_is_noticed():
    with pytest.warns(fd.FitWarning, match="per day.*0.292"):
        Schaefer(r=0.0008, K=300)


def test_a_catch_of_exactly_msy_follows_its_own_solution():
    t = np.arange(30)
    expected = 150 + 1 / (1 / 150 + 0.001 * t)
    assert_allclose(simulate(CARP, 300, t, AnnualCatch(22.5)).biomass, expected, rtol=1e-12)


@pytest.mark.parametrize(("p", "same"), [(1, CARP), (1e-12, Fox(0.3, 300))])
def test_pella_tomlinson_contains_the_others(p, same):
    harvest = as_harvest(**HARVESTS["mix"])
    general, special = (
        simulate(m, 200, range(7), harvest) for m in (PellaTomlinson(0.3, 300, p), same)
    )
    assert_allclose(general.biomass, special.biomass, rtol=1e-8)


@pytest.mark.parametrize("model", PRODUCTION, ids=repr)
def test_a_pulse_larger_than_the_stock(model):
    result = simulate(model, 50, [0, 1, 2, 3], Pulses([1.5, 2.5], catch=[1e4, 3]))
    assert result.biomass[1] > 0
    assert result.biomass[2:].tolist() == [0, 0]
    assert result.fished_out_at == 1.5
    assert result.catch[-1] == result.pulses["before"].iloc[0] < 1e4
    assert "fished out at time 1.5" in repr(result)


@pytest.mark.parametrize("F", [0.01, 20, 200, 1e4])
def test_the_catch_of_fierce_fishing(F):
    caught = simulate(Exponential(-0.2), 1000, [0, 1], FishingRate(F)).catch[-1]
    assert caught == pytest.approx(1000 * F / (F + 0.2) * -np.expm1(-F - 0.2), rel=1e-9)


def test_stocking_restarts_an_empty_lake():
    harvest = [Pulses(1, fraction=1), Stocking(2, 10)]
    result = simulate(Exponential(0.5), 50, [0, 1.5, 3], harvest)
    assert_allclose(result.biomass, [50, 0, 10 * np.exp(0.5)])
    assert result.fished_out_at == 1


def test_no_pulse_is_lost():
    still, pulses = Exponential(0), Pulses([0.8, 0.1 + 0.2, 0.3, 0, 1], catch=[1, 2, 4, 8, 16])
    times = [1, 0.3, 0.1 + 0.2, 0, 0.8]
    assert simulate(still, 100, times, pulses).biomass.tolist() == [85, 92, 92, 100, 86]
    after = simulate(still, 100, times, pulses, at_pulse="after")
    assert after.biomass.tolist() == [69, 86, 86, 92, 85]
    assert_allclose(after.biomass + after.catch, 100)


def test_events_at_one_instant_ignore_the_order_of_the_list():
    parts = [Pulses(1, catch=5), Pulses([1, 1], fraction=[0.5, 0.2]), Stocking(1, 100)]
    for harvest in (parts, parts[::-1]):
        assert simulate(Exponential(0), 100, [0, 2], harvest).biomass[1] == pytest.approx(75)


def test_a_pulse_before_the_start_is_never_dropped_silently():
    with pytest.raises(fd.InputError, match="start=0"):
        simulate(CARP, 300, [0.5, 1], Pulses(0.2, 30))
    with pytest.warns(fd.FitWarning, match="0.2"):
        assert simulate(CARP, 300, [0.5, 1], Pulses(0.2, 30), start=0.5).notes


@pytest.mark.parametrize("kind", [AnnualCatch, FishingRate])
@pytest.mark.parametrize("first", [2000.5, 2001, 2005])
def test_nor_is_a_year_of_fishing_or_part_of_one(kind, first):
    harvest = kind({2000: 0.2, 2001: 0.1})
    with pytest.raises(fd.InputError, match=r"fishing from 2000 until .* start=2000"):
        simulate(CARP, 300, [first, 2006], harvest)
    with pytest.warns(fd.FitWarning, match="fishing from 2000"):
        assert simulate(CARP, 300, [first, 2006], harvest, start=first).notes
    assert not simulate(CARP, 300, [2001, 2006], kind({2000: 0, 2001: 0.1})).notes


def test_all_that_comes_before_the_start_is_named():
    harvest = [Pulses(0.2, 30), Stocking(0.1, 5), AnnualCatch({0: 10})]
    with pytest.warns(fd.FitWarning, match="pulses at 0.1 and 0.2 and the fishing from 0 until 1"):
        simulate(CARP, 300, [2, 3], harvest, start=2)


def test_yearly_table():
    yearly = simulate(Exponential(0), 100, [0, 2.5], [Pulses([0.5, 1], 10), AnnualCatch(4)]).yearly
    assert_allclose(yearly, [[100, 93, 14], [86, 74, 14]])


def test_series_are_matched_by_label():
    times, catch = pd.Series({"a": 1.0, "b": 2.0}), pd.Series({"b": 20.0, "a": 10.0})
    assert Pulses(times, catch).catch.tolist() == [10, 20]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Schaefer(-0.3, 300), "r must be greater than zero"),
        (lambda: PellaTomlinson(0.3, 300, 0), "p must be"),
        (lambda: PellaTomlinson(0.3, 1.3, 300), "in that order"),
        (lambda: FishingRate(1e9), "use Pulses"),
        (lambda: Pulses([1], fraction=42), "write 0.42"),
        (lambda: Pulses([1, 2], catch=[1, 2, 3]), "pair up"),
        (lambda: Pulses([1], catch=1, fraction=0.1), "either catch"),
        (lambda: Pulses([1], catch=-1), "catch must be zero or more"),
        (lambda: Pulses([1], fraction=0.1).annual(), "fractions"),
        (lambda: AnnualCatch([1, 2]), "labelled by year"),
        (lambda: AnnualCatch({2001: 1, 2003: 2}), "no row for 2002"),
        (lambda: AnnualCatch({2001: 1, 2002: np.nan}), "year 2002"),
        (lambda: AnnualCatch({2001.5: 1}), "use Pulses"),
        (lambda: AnnualCatch(pd.Series([1, 2], index=[2001, 2001])), "several rows for 2001"),
        (lambda: AnnualCatch({2001: 1, 2003: 2}), "0 only if there really was none"),
        (lambda: AnnualCatch({2001: 1, 2002: np.nan}), "cannot be left out"),
        (lambda: FishingRate({2001: 1, 2002: np.nan}), "cannot be left out"),
        (lambda: Pulses([1, 2], [5, np.nan]), "cannot be left out"),
        (lambda: Pulses([1, 2], fraction=[0.5, np.nan]), "cannot be left out"),
        (lambda: Stocking([1, 2], [5, np.nan]), "cannot be left out"),
        (lambda: CARP.production(1e300), "too large"),
        (lambda: simulate(Fox(5000, 300), 300, [0, 1], AnnualCatch(1)), "too fast"),
        (lambda: FishingRate(None), "F has no value"),
        (lambda: simulate(Schaefer, 300, [0, 1]), "the class Schaefer"),
        (lambda: simulate(CARP, 300, [0, 1], 20), "AnnualCatch"),
        (lambda: simulate(CARP, 300, [0, 1], start=0.5), "earlier start"),
        (lambda: simulate(CARP, 300, [20070101, 20100101]), "in years"),
        (lambda: simulate(CARP, 300, [0.5, 2], AnnualCatch(1, "discrete")), "1 January"),
        (lambda: simulate(CARP, 3, 1, [AnnualCatch(1, "discrete"), Pulses(1, 1)]), "to mix"),
        (lambda: simulate(Exponential(30), 300, [0, 100]), "too large"),
        (lambda: reference_points(Exponential(0.3)), "no carrying capacity"),
        (lambda: reference_points(CARP, {0.2: 86, 0.8: 14}), "write 0.86"),
        (lambda: reference_points(CARP, {0.2: 0.5}), "add up to 0.5"),
        (lambda: reference_points(CARP, {120: 1}), "time of year"),
        (lambda: equilibrium(CARP, []), "F is empty"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


@pytest.mark.parametrize("measure", ["fraction", "instantaneous"])
@pytest.mark.parametrize("seasons", [None, SEASONS, {0.0: 0.3, 0.5: 0.2, "continuous": 0.5}])
@pytest.mark.parametrize("model", LIMITED, ids=repr)
def test_equilibrium_is_where_a_long_run_ends(model, seasons, measure):
    F, shares = 0.14, seasons or {"continuous": 1}
    harvest = [FishingRate(F * shares.get("continuous", 0))]
    for time in set(shares) - {"continuous"}:
        rate = F * shares[time]
        fraction = rate if measure == "fraction" else 1 - np.exp(-rate)
        harvest.append(Pulses(np.arange(250) + time, fraction=fraction))
    last = simulate(model, 300, [0, 250], harvest).yearly.iloc[-1]
    settled = equilibrium(model, F, seasons, measure=measure)
    assert_allclose([settled.catch, settled.biomass], last[["catch", "mean_biomass"]], rtol=1e-9)


@pytest.mark.parametrize("r", [0.05, 0.3, 2.0])
def test_one_pulse_a_year_has_a_closed_form(r):
    points = reference_points(Schaefer(r, 300), {0.4: 1})
    assert_allclose(points.MSY, 300 * np.tanh(r / 4), rtol=1e-10)
    assert_allclose([points.F_MSY, points.B_MSY], [1 - np.exp(-r / 2), 150], rtol=1e-6)


@pytest.mark.parametrize("seasons", [None, SEASONS])
@pytest.mark.parametrize("model", LIMITED, ids=repr)
def test_reference_points_against_a_fine_grid(model, seasons):
    def landmarks(F):
        catch = equilibrium(model, F, seasons).catch
        slope = np.gradient(catch, F, edge_order=2)
        return [F[catch.argmax()], F[np.argmax(slope < 0.1 * slope[0])], catch.max()]

    # The whole grid at the origin and near each landmark, and every 20th point elsewhere.
    grid, points = np.linspace(0, 0.4, 20001), reference_points(model, seasons)
    near = np.abs(grid[:, None] - [0, *landmarks(grid[::20])[:2]]).min(1) < 0.002
    expected = landmarks(np.union1d(grid[::20], grid[near]))
    assert_allclose([points.F_MSY, points.F_01, points.MSY], expected, atol=3e-5)


def powers(low, high):
    return st.floats(low, high).map(lambda x: 10.0**x)


def any_model(family, r, K, p):
    return family(*[r, K, p][: {Exponential: 1, PellaTomlinson: 3}.get(family, 2)])


FAMILIES = st.sampled_from([Exponential, Schaefer, Fox, PellaTomlinson])


@given(FAMILIES, powers(-2, 0.5), powers(-3, 0.5), powers(-6, 0.3), powers(-6, 1), powers(-6, 2))
def test_no_impossible_biomass(family, r, p, B0, F, catch):
    harvest = [FishingRate(F), AnnualCatch({1: catch}), Pulses([0.5, 2.5], catch)]
    result = simulate(any_model(family, r, 1, p), B0, np.linspace(0, 3, 7), harvest)
    assert np.isfinite([result.biomass, result.catch]).all()
    assert (result.biomass >= 0).all()
    assert (np.diff(result.catch) >= -1e-12 * result.catch[-1]).all()


@given(
    st.sampled_from([Schaefer, Fox, PellaTomlinson]), powers(-2, 3), powers(-6, 1.39), powers(-6, 6)
)
def test_no_impossible_equilibrium(family, r, p, F):
    model = any_model(family, r, 1, p)
    for options in ({}, {"seasons": SEASONS}, {"seasons": SEASONS, "measure": "instantaneous"}):
        points, settled = reference_points(model, **options), equilibrium(model, F, **options)
        assert 0 < points.F_01 <= points.F_MSY < np.inf
        assert 0 < points.B_MSY <= 1 + 1e-9
        assert 0 <= settled.catch <= points.MSY * (1 + 1e-6)
        assert 0 <= settled.biomass <= 1 + 1e-9


@cache
def fished_in_units(family, u):
    harvest = [AnnualCatch(45 * u), Pulses([0.2, 3], 30 * u), FishingRate(0.1)]
    return simulate(any_model(family, 0.2, 300 * u, 1.3), 250 * u, range(12), harvest)


@given(FAMILIES, powers(-9, 12))
def test_units_change_nothing_else(family, unit):
    scaled, plain = fished_in_units(family, unit), fished_in_units(family, 1)
    assert_allclose(scaled.biomass / unit, plain.biomass, rtol=1e-8)
    assert scaled.fished_out_at == pytest.approx(plain.fished_out_at)


@pytest.mark.parametrize(
    "result",
    [
        CARP,
        Pulses([1, 2], 3),
        Stocking(1, 3),
        AnnualCatch({2001: 3, 2002: 4}),
        FishingRate(0.1),
        simulate(CARP, 300, range(30), AnnualCatch(50)),
        equilibrium(CARP, [0.1, 0.2], SEASONS),
        reference_points(CARP, SEASONS),
    ],
    ids=lambda result: type(result).__name__,
)
def test_results_show_and_plot(result):
    ax = fd.plot(result)
    assert ax.has_data()
    assert ax.get_xlabel()
    assert "object at" not in repr(result)


EXPLORERS = ["logistic_growth", "logistic_quota", "logistic_risk", "production_shape"]
EXPLORERS += ["index_contrast", "pulsed_biomass", "survey_timing_bias"]


@pytest.mark.parametrize("name", EXPLORERS)
def test_an_explorer_stretches_to_fit_another_stock(name):
    explorer = getattr(fd.explore, name)(Schaefer(0.17, 52_000), unit="t")
    shown = explorer._caption()["text/plain"]
    assert "kg/ha" not in shown + "".join(c.description for c in explorer.controls.values())
    expected = {  # MSY = r K / 4 = 2210, and B_MSY = K / 2
        "logistic_growth": "year): 2,210",
        "logistic_quota": "Fished out: no",
        "production_shape": "B_MSY (t): 26,000",
        "index_contrast": "True MSY (t): 2,210",
        "pulsed_biomass": "fished out at: never",
        "logistic_risk": "Mean catch (t per year)",
        "survey_timing_bias": "Bias in K (%): -",
    }
    assert expected[name] in shown.replace("−", "-")
    with pytest.raises(fd.InputError, match=r"fit\.model"):
        getattr(fd.explore, name)(Fox(0.3, 300))
