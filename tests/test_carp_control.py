"""Harvest rules against the carp paper, closed forms and the general simulator."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fishdyn as fd
from fishdyn.biomass import Exponential, Fox, PellaTomlinson, Pulses, Schaefer, control
from fishdyn.biomass.control import Biomanipulation, Commercial, grid, run
from tests.published.carp import B0, CARP, SHOWCASED

MODELS = [CARP, Schaefer(0.5, 600), Fox(0.3, 600), PellaTomlinson(0.4, 600, 1.3)]
TABLE_5 = {
    (1, 0.2): [33.0, 32.6, 32.3, 31.9, 31.6, 31.2, 30.9, 30.6, 30.2, 29.9],
    (1, 0.8): [4.1, 4.1, 4.0, 4.0, 3.9, 3.9, 3.9, 3.8, 3.8, 3.7],
    (2, 0.2): [0, 0, 0, 0, 328.5, 35.1, 34.6, 34.2, 33.7, 33.3],
    (3, 0.2): [0, 0, 0, 0, 338.0, 32.0, 31.6, 31.2, 30.8, 30.4],
}


@pytest.mark.parametrize(("scenario", "season"), TABLE_5)
def test_every_target_of_table_5(scenario, season):
    catch = run(CARP, B0, SHOWCASED[scenario], years=10, start=2011).catch
    assert list(catch.index) == list(range(2011, 2021))
    assert_allclose(catch[season], TABLE_5[scenario, season], rtol=0, atol=0.05)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scenario", SHOWCASED)
def test_the_same_catches_give_the_same_stock_in_simulate(model, scenario):
    outcome = run(model, B0, SHOWCASED[scenario], years=15)
    catch = outcome.catch.stack()
    pulses = Pulses([year + season for year, season in catch.index], catch.to_numpy())
    simulation = fd.biomass.simulate(model, B0, [0, 15], pulses)
    assert_allclose(outcome.yearly, simulation.yearly[["mean_biomass", "catch"]], rtol=1e-9)
    assert outcome.biomass["planned"].iloc[-1] == pytest.approx(simulation.biomass[-1])


def test_mean_biomass_of_an_unfished_stock_is_the_integral():
    expected = B0 * np.expm1(0.268 * 50) / (0.268 * 50)
    assert run(CARP, B0, Commercial(0)).mean_biomass == pytest.approx(expected)


def test_a_plain_function_can_repeat_the_papers_rule():
    def mine(B, t):
        return 0.22 * B if t % 1 < 0.5 else 0.03 * B

    options = {"seasons": [0.8, 0.2], "underharvest": 0.2, "replicates": 5, "seed": 1}
    table = control.compare_rules(CARP, B0, {"paper": SHOWCASED[1], "mine": mine}, **options).table
    assert_allclose(table.loc["mine"], table.loc["paper"])


def test_a_function_is_told_the_time_only_if_it_asks():
    seen = []
    run(CARP, B0, lambda B, t: seen.append(t) or 0, years=3, start=2011)
    assert seen == [0.2, 1.2, 2.2]
    halved = run(Exponential(0), 8, lambda B, share=0.5: share * B, years=3, seasons=0)
    assert halved.catch[0].tolist() == [4, 2, 1]


@pytest.mark.parametrize("model", MODELS)
def test_a_target_larger_than_the_stock_empties_it_and_says_when(model):
    outcome = run(model, B0, lambda B: 1000, start=2011)
    assert outcome.biomass["mean"].iloc[2:].eq(0).all()
    assert outcome.catch.to_numpy().sum() == outcome.biomass["mean"].max()
    assert "gone at time 2011.2" in repr(outcome)


def test_each_cell_of_a_grid_is_its_own_run():
    settings = {"B_nuisance": [500, 230, 340], "F_supplemental": [0, 0.25]}
    result = grid(CARP, B0, Biomanipulation, goal=100, reduce_to=100, **settings)
    for (nuisance, F), mean in result.mean_biomass.stack().items():
        alone = run(CARP, B0, Biomanipulation(nuisance, F, reduce_to=100))
        assert mean == pytest.approx(alone.mean_biomass)
    assert not result.success[0].any()


def test_a_grid_of_a_plain_function():
    def mine(B, t, spring, fall, scale):
        return scale * B * (spring if t % 1 < 0.5 else fall)

    F = [0, 0.1, 0.2]
    own = grid(CARP, B0, mine, goal=100, seasons=[0.2, 0.8], spring=F, fall=F, scale=1)
    paper = grid(CARP, B0, Commercial, goal=100, F_spring=F, F_fall=F)
    assert_allclose(own.mean_biomass, paper.mean_biomass)
    assert "3 of 9 combinations" in repr(own)


def test_a_grid_with_no_success_has_no_boundary():
    result = grid(CARP, B0, Commercial, goal=100, F_spring=[0, 0.1], F_fall=[0, 0.1])
    assert result.boundary.empty
    assert "0 of 4" in result._repr_html_()


def test_underharvest_has_the_expected_mean_and_follows_its_seed():
    def once(seed):
        return run(
            CARP, B0, Commercial(0.24), years=10, underharvest=0.3, replicates=4000, seed=seed
        )

    outcome = once(1)
    final = outcome.replicates["final_biomass"]
    expected = B0 * (np.exp(0.268) * (1 - 0.24 * (1 - 0.3 / 2))) ** 10
    assert final.mean() == pytest.approx(expected, abs=3 * final.sem())
    assert (outcome.biomass["lowest"] >= outcome.biomass["planned"] * (1 - 1e-12)).all()
    assert_frame_equal(once(1).replicates, outcome.replicates)
    assert once(2).mean_biomass != outcome.mean_biomass


@cache
def yearly_in_units(k):
    rule = Biomanipulation(300 * k, 0.1, reduce_to=100 * k)
    return run(Schaefer(0.5, 600 * k), B0 * k, rule, years=12, underharvest=0.2, seed=1).yearly


@given(scale=st.floats(1e-9, 1e9))
def test_a_change_of_units_changes_nothing_else(scale):
    assert_allclose(yearly_in_units(scale), scale * yearly_in_units(1), rtol=1e-8)


sizes = st.floats(1e-30, 1e30) | st.floats(0.01, 1000)
shares = st.floats(0, 1)


@pytest.mark.filterwarnings("ignore:r is .* per day")
@given(r=st.floats(1e-6, 20), K=sizes, B=sizes, F=shares, eta=shares)
@pytest.mark.parametrize("family", [Exponential, Schaefer, Fox])
def test_every_valid_stock_gives_finite_biomass_and_catch(family, r, K, B, F, eta):
    model = family(r) if family is Exponential else family(r, K)
    outcome = run(model, B, Commercial(F, F), years=5, underharvest=eta, replicates=3, seed=1)
    cells = grid(model, B, Commercial, goal=K, years=5, F_spring=[0, F], F_fall=[0, 1])
    tables = outcome.biomass, outcome.catch, outcome.replicates, cells.mean_biomass, cells.boundary
    for table in tables:
        assert np.isfinite(table.to_numpy()).all()
        assert (table.to_numpy() >= 0).all()


@given(C=sizes, B=sizes, w=st.floats(30, 1e7), r=st.floats(0.01, 1e3))
def test_every_valid_year_has_an_ecotrophic_coefficient(C, B, w, r):
    year = control.ecotrophic(C, B, w).iloc[0]
    assert year["P"] == pytest.approx(10**0.32 * B**0.94 / w**0.17)
    assert year["EC"] * year["P"] == pytest.approx(C)
    assert 0 <= control.break_even_EC(r, year["P_over_B"]) <= 1 / year["P_over_B"]


def test_a_daily_rate_gets_a_warning():
    with pytest.warns(fd.FitWarning, match="da(y|ily)"):
        control.break_even_EC(0.268 / 365, 0.311)


def test_a_heaviest_fish_in_kilograms_gets_a_warning():
    with pytest.warns(fd.FitWarning, match="multiply it by 1000"):
        control.ecotrophic(56.06, 152.3, max_weight_g=16)


@pytest.mark.parametrize(("EC", "sign"), [(0.75, 1), (0.77, -1)])
def test_the_stock_declines_only_above_the_break_even_coefficient(EC, sign):
    yearly = run(CARP, B0, Commercial(EC * 0.311), years=10).yearly["mean_biomass"]
    assert np.sign(np.log(yearly[9] / yearly[8])) == sign
    assert np.sign(control.break_even_EC(0.268, 0.311) - EC) == sign


def test_ecotrophic_matches_series_by_label():
    carp = fd.datasets.load("clear_lake_carp").set_index("year")
    table = control.ecotrophic(
        carp["harvest"], carp["mean_biomass"][::-1], 1000 * carp["max_weight"]
    )
    assert table["EC"].round(2).to_dict() == {2007: 1.14, 2008: 1.34, 2009: 0.45, 2010: 0.18}


def test_the_reconstructed_harvests_agree_with_what_is_printed():
    harvests = fd.datasets.load("clear_lake_harvests")
    assert harvests.attrs["kind"] == "reconstructed"
    annual = harvests.groupby("year")["catch"].sum()
    assert_allclose(annual, fd.datasets.load("clear_lake_carp")["harvest"])
    seasons = harvests.groupby("season")["catch"].agg(["mean", "min", "max"])
    assert_allclose(seasons.loc["spring"], [30, 0.39, 51.5], rtol=0.005)
    assert_allclose(seasons.loc["fall"], [5.7, 2.58, 8.45], rtol=0.005)


def test_the_fit_is_inside_the_printed_intervals_whatever_the_dates():
    table = control.clear_lake_dates(fall=0.83)
    assert len(table) == 8
    assert table["converged"].all()
    assert table["r"].between(0.18, 0.36).all()
    assert table["B0"].between(102, 182).all()
    assert table["q"].between(0.041, 0.070).all()


def test_the_fit_uses_the_shipped_dates_and_matches_biomass_by_year():
    harvests = fd.datasets.load("clear_lake_harvests")
    biomass = fd.datasets.load("clear_lake_carp").set_index("year")["biomass"]
    fit = control.clear_lake_fit(biomass=biomass[::-1])
    pulses = Pulses(harvests["time"], harvests["catch"])
    stock = fd.biomass.simulate(fit.model, fit.B0, [2007, 2009.5, 2011], pulses)
    assert_allclose(fit.predict(stock.times), stock.biomass)
    assert fit.params["r"] == pytest.approx(0.293, abs=5e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Commercial(22, 3), "write 0.22"),
        (lambda: Biomanipulation(335), "either reduce_by"),
        (lambda: Biomanipulation(335, reduce_by=75), "write 0.75"),
        (lambda: Biomanipulation(90, reduce_to=100), "would take nothing"),
        (lambda: run(CARP, B0, Commercial), "the class Commercial"),
        (lambda: run(CARP, B0, 0.25), "your own function"),
        (lambda: run(CARP, B0, Commercial([0.1, 0.2])), "use grid"),
        (lambda: run(CARP, B0, Commercial(0.2), seasons=0.4), "leave it out"),
        (lambda: run(Exponential, B0, Commercial(0.2)), "model must be"),
        (lambda: run(Exponential(27), B0, Commercial(0.2)), "too large"),
        (lambda: run(CARP, 0, Commercial(0.2)), "B0 must be greater than zero"),
        (lambda: run(CARP, B0, Commercial(0.2), years=2060), "years must be"),
        (lambda: run(CARP, B0, Commercial(0.2), underharvest=20), "write 0.2"),
        (lambda: run(CARP, B0, Commercial(0.2), underharvest=0.1, replicates=10**9), "too many"),
        (lambda: run(CARP, B0, lambda B: None), "needs a return line"),
        (lambda: run(CARP, B0, lambda B: B - 200), r"max\(0"),
        (lambda: run(CARP, B0, lambda B: np.nan), "returned nan for B = 149.9 at t = 0.2"),
        (lambda: run(CARP, B0, lambda B: B > 100), "the biomass to remove"),
        (lambda: run(CARP, B0, lambda B, year: 0), "with t as well"),
        (lambda: run(CARP, B0, lambda B: 0, seasons=73), "73 / 365"),
        (lambda: run(CARP, B0, lambda B: 0, seasons=[0.2, 0.2]), "twice"),
        (lambda: control.compare_rules(CARP, B0, [Commercial(0.2)]), "a name"),
        (lambda: grid(CARP, B0, Commercial, goal=100, F_spring=[0, 0.1]), "exactly two"),
        (lambda: grid(CARP, B0, Commercial, goal=100, F_spring=[0], F=[0]), "'F'"),
        (
            lambda: grid(CARP, B0, Commercial(0.2), goal=9, F_spring=[0], F_fall=[0]),
            "no brackets",
        ),
        (lambda: control.annual_production(0, 10_000), "mean_biomass must be .*greater"),
        (lambda: control.break_even_EC(0.27, 0), "P_over_B must be .*greater"),
        (lambda: control.ecotrophic(1e300, 1e-300, 500), "Use units"),
        (lambda: control.clear_lake_fit(spring=150), "150 / 365"),
        (lambda: control.clear_lake_fit(spring=0.9), "earlier"),
        (lambda: control.clear_lake_fit(biomass=[90, 200]), "four estimates"),
        (lambda: control.clear_lake_fit(biomass=pd.Series([9, 8, 7, 6])), "different row labels"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


def test_pictures_show_the_results():
    outcome = run(CARP, B0, SHOWCASED[2], underharvest=0.3, seed=1)
    assert_allclose(fd.plot(outcome).lines[0].get_ydata(), outcome.biomass["mean"])
    heights = [bar.get_height() for bar in fd.plot(outcome, kind="catch").patches]
    assert_allclose(heights, outcome.yearly["catch"])
    assert len(fd.plot(control.compare_rules(CARP, B0, SHOWCASED)).get_legend().texts) == 3
    cells = grid(CARP, B0, Commercial, goal=100, F_spring=[0, 0.1, 0.3], F_fall=[0, 0.2])
    assert fd.plot(cells).collections[0].get_array().tolist() == [[0, 0, 1], [0, 1, 1]]
    assert fd.plot(cells, kind="biomass").collections[0].get_array().max() == 400
    with pytest.raises(fd.InputError, match="'success'"):
        fd.plot(cells, kind="map")


def test_the_explorers_follow_another_lake():
    """At r = 0.6 one pulse must take 1 - exp(-0.6) = 0.45, beyond Clear Lake's sliders."""
    lake = Exponential(0.6), 30, 20, 2030
    fishing = fd.explore.carp_commercial(*lake)
    fishing.controls["F_spring"].value, fishing.controls["F_fall"].value = 0.5, 0
    assert fishing.numbers["Catch in 2030 (kg/ha)"] == pytest.approx(0.5 * 30 * np.exp(0.12))
    assert fishing.numbers["Meets the goal"]
    assert fd.explore.carp_biomanipulation(*lake).controls["nuisance"].min == 44
    missed = fd.explore.carp_underharvest(*lake)
    missed.controls["eta"].value = 0
    assert missed.numbers["Final biomass (kg/ha)"] < 30


def test_the_refitting_explorer_follows_another_lake():
    surveys, harvests = map(fd.datasets.load, ["clear_lake_carp", "clear_lake_harvests"])
    surveys[["biomass", "biomass_sd"]] /= 10
    harvests["catch"] /= 10
    numbers = fd.explore.carp_fit(surveys, harvests).numbers
    assert numbers["r (per year)"] == pytest.approx(0.293, abs=5e-4)
    assert numbers["B0 (kg/ha)"] == pytest.approx(15.2, abs=0.05)
    with pytest.raises(fd.InputError, match="harvests must be a table"):
        fd.explore.carp_fit(surveys)
