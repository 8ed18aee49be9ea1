"""Botsford's model, Jones's, reference points and equilibrium yield."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import fishdyn as fd
from fishdyn._errors import held_warnings
from fishdyn.per_recruit import (
    LifeHistory,
    StockRecruit,
    botsford,
    equilibrium,
    jones,
    project,
    reference_points,
)
from tests.reference import peer_case

CRAPPIE = LifeHistory(Linf=350, k=0.412, t0=-0.49, a=6.31e-9, b=3.32, M=0.4, max_age=8)
SPAWNER = replace(CRAPPIE, maturity_age=3)
BASS = LifeHistory(Linf=592, k=0.2, t0=-0.3, a=3e-6, b=3.27, M=0.2, max_age=15)


def size(life, age):
    length = max(life.Linf * (1 - np.exp(-life.k * (age - life.t0))), 0)
    return length, life.a * length**life.b


def by_hand(life, u, legal, release=0.0, dies=0.0, smallest=0, large=0):
    """Count the fish of one cohort into their fates, a year at a time."""
    alive, sums = 1.0, dict.fromkeys(["yield_weight", "catch", "released", "large_catch"], 0.0)
    for age in range(life.min_age, life.max_age + 1):
        length, weight = size(life, age)
        caught = alive * u * (length >= smallest)
        kept = caught * legal(length) * (1 - release)
        for name, x in zip(
            sums, [kept * weight, kept, caught - kept, caught * (length >= large)], strict=True
        ):
            sums[name] += x
        alive = (alive - kept - dies * (caught - kept)) * np.exp(-life.M)
    return sums | {"discard_deaths": dies * sums["released"]}


@pytest.mark.parametrize(
    ("rule", "legal"),
    [
        ({"min_length": 300}, lambda L: L >= 300),
        ({"min_length": 300, "max_length": 450}, lambda L: 300 <= L < 450),
        ({"protected": (300, 450)}, lambda L: not 300 <= L < 450),
        (
            {"min_length": 250, "protected": (350, 450), "max_length": 520},
            lambda L: 250 <= L < 350 or 450 <= L < 520,
        ),
        ({"max_length": 300, "protected": (350, 450)}, lambda L: L < 300),
    ],
)
def test_limits_slots_and_release_agree_with_counting_fish(rule, legal):
    fishery = {"release": 0.3, "discard_mortality": 0.15, "capture_length": 200}
    result = botsford(BASS, 0.4, large_length=480, **fishery, **rule)
    for name, expected in by_hand(BASS, 0.4, legal, 0.3, 0.15, 200, 480).items():
        assert getattr(result, name) == pytest.approx(expected, rel=1e-12), name


def test_a_fish_exactly_at_the_limit_is_legal():
    table = botsford(CRAPPIE, 0.4, min_length=CRAPPIE.length(3)).table
    assert table["vulnerability"].tolist() == [0, 0, 1, 1, 1, 1, 1, 1]


def test_any_vulnerability_in_order_or_by_label():
    V = [0, 0.2, 0.6, 1, 1, 0.8, 0.5, 0.1]
    alive = np.cumprod([1, *(np.exp(-0.4) * (1 - 0.5 * np.array(V[:-1])))])
    backwards = pd.Series(V, index=range(1, 9))[::-1]
    for given in (V, backwards, backwards.to_dict()):
        assert botsford(CRAPPIE, 0.5, vulnerability=given).catch == pytest.approx(0.5 * alive @ V)


def test_spr_is_the_ratio_of_mature_biomass():
    survival = np.exp(-0.4) * np.array([1, 0.58, 0.58, 0.58, 0.58, 0.58, 0.58])
    mature = np.array([size(CRAPPIE, age)[1] * (age >= 3) for age in range(1, 9)])
    expected = np.cumprod([1, *survival]) @ mature / (np.exp(-0.4 * np.arange(8)) @ mature)
    for how in ({"maturity_age": 3}, {"maturity_length": 260}, {"maturity": [0, 0] + [1] * 6}):
        result = botsford(replace(CRAPPIE, **how), 0.42, min_length=200)
        assert result.spr == pytest.approx(expected)
        assert not result.notes
    assert "every fish counts as a spawner" in repr(botsford(CRAPPIE, 0.42))


def test_F_is_another_way_to_give_u():
    assert botsford(CRAPPIE, F=np.log(2)).catch == pytest.approx(botsford(CRAPPIE, 0.5).catch)


def test_plus_group_from_age_zero():
    life = replace(BASS, min_age=0, max_age=2, plus_group=True)
    assert_allclose(botsford(life, 0).table["survivorship"], [1, 0.818731, 3.697925], atol=5e-7)


def test_plus_group_holds_the_fish_of_a_long_table():
    short, long = replace(BASS, max_age=6, plus_group=True), replace(BASS, max_age=400)
    catches = [botsford(life, [0.01, 0.3, 1], min_length=300).catch for life in (short, long)]
    assert_allclose(*catches)


@pytest.mark.parametrize("cv", [0, 0.1])
def test_age_zero_before_t0_weighs_nothing(cv):
    table = botsford(replace(BASS, min_age=0, t0=0.4), 0.3, length_cv=cv).table
    assert table.loc[0, ["length", "weight", "yield_weight"]].tolist() == [0, 0, 0]
    assert np.isfinite(table).all(axis=None)


@pytest.mark.parametrize("limit", [580, 592, 600])
@pytest.mark.parametrize("model", [botsford, jones])
def test_a_limit_that_no_fish_reaches_gives_nothing(model, limit):
    result = model(BASS, F=0.5, min_length=limit)
    assert (result.yield_weight, result.catch) == (0, 0)
    assert result.notes[0].startswith("No fish")


def test_spread_of_lengths_agrees_with_quadrature():
    sigma = np.sqrt(np.log(1 + 0.12**2))
    alive, expected = 1.0, 0.0
    for age in range(1, 9):
        lengths = stats.lognorm(sigma, scale=size(CRAPPIE, age)[0] * np.exp(-(sigma**2) / 2))
        assert lengths.std() / lengths.mean() == pytest.approx(0.12)
        expected += 0.5 * alive * lengths.expect(lambda L: 6.31e-9 * L**3.32, lb=240, ub=320)
        alive *= np.exp(-0.4) * (1 - 0.5 * (lengths.cdf(320) - lengths.cdf(240)))
    result = botsford(CRAPPIE, 0.5, min_length=240, max_length=320, length_cv=0.12)
    assert result.yield_weight == pytest.approx(expected)


def test_spread_smooths_the_steps_and_a_tiny_one_is_the_knife_edge():
    def yields(cv):
        return botsford(CRAPPIE, 0.6, min_length=np.arange(150, 340), length_cv=cv).yield_weight

    assert np.abs(np.diff(yields(0.1))).max() < 0.1 * np.abs(np.diff(yields(0))).max()
    assert_allclose(yields(1e-7), yields(0))


def test_a_grid_equals_its_cells_and_its_table_adds_up():
    rates, limits = np.array([0.1, 0.5, 0.9]), np.array([[200], [270]])
    grid = botsford(CRAPPIE, rates, min_length=limits, recruits=1000)
    cells = [
        [1000 * by_hand(CRAPPIE, u, lambda L, x=x: x <= L)["catch"] for u in rates]
        for x in (200, 270)
    ]
    assert_allclose(grid.catch, cells)
    totals = grid.table.groupby(["min_length", "u"])["yield_weight"].sum().unstack()
    assert_allclose(totals, grid.yield_weight)


def test_series_settings_pair_by_label():
    u, limit = pd.Series({"x": 0.2, "y": 0.8}), pd.Series({"y": 300, "x": 200})
    expected = botsford(CRAPPIE, [0.2, 0.8], min_length=[200, 300]).catch
    assert_allclose(botsford(CRAPPIE, u, min_length=limit).catch, expected)


def test_jones_matches_rfams():
    case, rows = peer_case("ypr_jones")
    given = case["options"]
    for i, row in rows.iterrows():
        life = LifeHistory(
            Linf=given["Linf"],
            k=given["K"],
            t0=given["t0"],
            a=10 ** given["LWalpha"],
            b=given["LWbeta"],
            M=-np.log(1 - row.cm),
            min_age=0,
            max_age=given["tmax"],
        )
        result = jones(life, -np.log(1 - row.cf), min_length=row.minLL, recruits=given["N0"])
        names = {
            "yield": "yield_weight",
            "tr": "entry_age",
            "nt": "entry_number",
            "exploitation": "u",
        }
        for field, values in case["expected"].items():
            assert getattr(result, names[field]) == pytest.approx(
                values[i], rel=case["suggested_rtol"]
            )


@pytest.mark.parametrize("F", [0.01, 0.5, 30, 300, 5000])
@pytest.mark.parametrize(
    "change", [{}, {"plus_group": True}, {"min_age": 0, "t0": 0.3}, {"k": 60}, {"k": 0.002}]
)
@pytest.mark.parametrize("share", [0, 0.6])
def test_jones_is_the_integral(F, change, share):
    with held_warnings():  # no fish has the last two values of k, but the integral must hold
        life = replace(BASS, **change)
    limit = share * size(life, 15)[0]
    entry = max(life.min_age, life.t0 - np.log(1 - limit / 592) / life.k if limit else 0)
    Z = F + life.M
    end = min(np.inf if life.plus_group else 15 - entry, 60 / Z + 0.3)

    def landing(s):
        return F * np.exp(-life.M * (entry - life.min_age) - Z * s) * size(life, entry + s)[1]

    breaks = [s for s in (1 / Z, 10 / Z, 0.3, 0.3 + 1 / Z, 0.3 + 10 / Z) if s < end]
    expected = integrate.quad(landing, 0, end, points=breaks, epsabs=0, limit=200)[0]
    with held_warnings():
        assert jones(life, F, min_length=limit).yield_weight == pytest.approx(expected, rel=1e-7)


def test_reference_points_of_a_two_age_fish_in_closed_form():
    # y = u (W1 + S0 (1 - u) W2) is a parabola.
    life = replace(BASS, max_age=2, maturity_age=2)
    W1, W2 = size(life, 1)[1], np.exp(-0.2) * size(life, 2)[1]
    points = reference_points(life, spr=0.35)
    assert points.u_max == pytest.approx((W1 + W2) / (2 * W2))
    assert points.u_01 == pytest.approx(0.9 * (W1 + W2) / (2 * W2))
    assert points.u_spr == pytest.approx(0.65)


@pytest.mark.parametrize(
    "life", [BASS, replace(BASS, M=0.01, k=0.02, max_age=150, plus_group=True)]
)
def test_reference_points_agree_with_a_fine_grid(life):
    rule, u = {"min_length": 200, "discard_mortality": 0.2}, np.linspace(0, 0.5, 5001)
    curve, points = botsford(life, u, **rule), reference_points(life, spr=0.4, **rule)
    slope = np.gradient(curve.yield_weight, u, edge_order=2)
    assert points.u_max == pytest.approx(u[curve.yield_weight.argmax()], abs=1e-4)
    assert points.u_01 == pytest.approx(u[np.argmax(slope < 0.1 * slope[0])], abs=1.5e-4)
    assert botsford(life, points.u_spr, **rule).spr == pytest.approx(0.4)


def test_points_that_do_not_exist_say_so():
    points = reference_points(SPAWNER, min_length=[330], recruitment=StockRecruit(compensation=5))
    for name in ("u_max", "u_01", "u_spr", "u_MSY", "u_collapse"):
        assert getattr(points, name) is None
        assert f"There is no {name}" in repr(points)
    assert "No fish is kept" in repr(reference_points(SPAWNER, release=1))


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
@pytest.mark.parametrize("u", [0, 0.3, 0.9])
def test_equilibrium_is_where_a_simulated_stock_settles(curve, u):
    length, weight = np.transpose([size(SPAWNER, age) for age in range(1, 9)])
    N, taken = np.full(8, 100.0), u * (length >= 200)
    for _ in range(1500):
        S = N[2:] @ weight[2:]
        recruits = 4 * S * (np.exp(-0.002 * S) if curve == "ricker" else 1 / (1 + 0.002 * S))
        N = np.append(recruits, (N * (1 - taken) * np.exp(-0.4))[:-1])
    result = equilibrium(SPAWNER, u, recruitment=StockRecruit(curve, a=4, b=0.002), min_length=200)
    assert result.recruits == pytest.approx(N[0], abs=1e-6)
    assert result.yield_weight == pytest.approx(N * taken @ weight, abs=1e-6)
    assert result.spawning_biomass == pytest.approx(N[2:] @ weight[2:], abs=1e-6)
    assert ("dies out" in repr(result)) == (u == 0.9)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_MSY_and_collapse(curve):
    recruitment = StockRecruit(curve, compensation=4, unfished_recruits=1000)
    points = reference_points(SPAWNER, recruitment=recruitment, min_length=150)
    u = np.linspace(0, 1, 10001)
    result = equilibrium(SPAWNER, u, recruitment=recruitment, min_length=150)
    assert result.recruits[0] == pytest.approx(1000)
    assert pytest.approx(result.yield_weight.max()) == points.MSY
    at_peak = equilibrium(SPAWNER, points.u_MSY, recruitment=recruitment, min_length=150)
    assert pytest.approx(at_peak.yield_weight, rel=1e-14) == points.MSY  # the search's own form
    assert points.u_MSY == pytest.approx(u[result.yield_weight.argmax()], abs=1e-4)
    assert points.u_collapse == pytest.approx(u[np.argmax(result.recruits == 0)], abs=1e-4)
    assert botsford(SPAWNER, points.u_collapse, min_length=150).spr == pytest.approx(1 / 4)
    held = botsford(SPAWNER, u, min_length=150, recruits=1000).yield_weight
    assert_allclose(result.constant_recruitment_yield, held)


CURVE = StockRecruit(compensation=5)


def test_the_searches_use_the_same_survivorship_as_botsford():
    life, rule = replace(SPAWNER, plus_group=True), {"min_length": 230, "discard_mortality": 0.2}
    table = reference_points(life, length_cv=0.1, **rule).table
    plain = botsford(life, table["u"], length_cv=0.1, **rule)
    assert_allclose(table[["yield_per_recruit", "spr"]].T, [plain.yield_weight, plain.spr])


def test_a_projection_is_the_powers_of_a_leslie_matrix():
    length, weight = np.transpose([size(SPAWNER, age) for age in range(1, 9)])
    # With next to no crowding, recruits are proportional to spawners.
    curve, N = StockRecruit(a=2, b=1e-18), np.arange(80.0, 0, -10)
    leslie = np.diag((np.exp(-0.4) * (1 - 0.3 * (length >= 280)))[:-1], k=-1)
    leslie[0, 2:] = 2 * weight[2:]
    expected = np.array([np.linalg.matrix_power(leslie, year) @ N for year in range(12)])
    before = equilibrium(SPAWNER, 0.1, recruitment=curve)
    result = project(before, u=0.3, min_length=280, numbers=N, years=12)
    assert_allclose(result.numbers, expected)
    assert_allclose(result.table["yield_weight"], 0.3 * expected @ (weight * (length >= 280)))


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
@pytest.mark.parametrize("change", [{}, {"min_age": 0}, {"min_age": 2}, {"plus_group": True}])
def test_a_projection_runs_from_one_equilibrium_to_the_next(curve, change):
    life = replace(SPAWNER, **change)
    same = {"recruitment": StockRecruit(curve, compensation=6), "discard_mortality": 0.1}
    before = equilibrium(life, 0.3, min_length=200, length_cv=0.1, **same)
    after = equilibrium(life, F=0.5, min_length=270, length_cv=0.1, **same)
    table = project(before, F=0.5, min_length=270, years=300).table
    names = ["yield_weight", "catch", "recruits", "spawning_biomass"]
    assert_allclose(table.loc[300, names], [after[name] for name in names])
    assert_allclose(table["old_rules_yield"], before.yield_weight)
    # Year 2 has the first extra spawners, and their young recruit min_age years later.
    changed = ~np.isclose(table["recruits"], before.recruits, rtol=1e-9)
    assert table.index[changed][0] == 2 + life.min_age


def test_lean_years_last_until_the_spared_fish_are_legal():
    before = botsford(BASS, 0.6, min_length=100, recruits=500)
    after = project(before, min_length=BASS.length(4))
    # Each of the first years, the legal fish have been spared once more, up to three times.
    weight = np.array([size(BASS, age)[1] for age in range(1, 16)])
    old = 500 * 0.6 * (0.4 * np.exp(-0.2)) ** np.arange(15) * weight
    first = [old[3:] @ 0.4 ** -np.maximum(spared - np.arange(12), 0) for spared in range(4)]
    assert_allclose(after.table["yield_weight"].loc[:4], first)
    assert first[1] < old.sum() < first[2]
    assert after.lean_years == 2
    assert after.table.loc[20, "yield_weight"] == pytest.approx(
        500 * by_hand(BASS, 0.6, lambda L: L > 340)["yield_weight"]
    )
    assert project(before).lean_years == 0
    assert project(before, min_length=580).lean_years is None
    assert "year 20 the yield is below" in repr(project(before, min_length=580))


def ogive(x, midpoint, slope, by):
    mature = np.random.default_rng(1).random(x.size) < special.expit(slope * (x - midpoint))
    return fd.growth.fit_maturity(x, mature, by=by)


@pytest.mark.parametrize("by", ["length", "age"])
def test_an_ogive_gives_the_share_mature(by):
    fit = (
        ogive(np.linspace(100, 590, 300), 380, 0.03, by)
        if by == "length"
        else ogive(np.repeat(np.arange(1, 11), 30), 4, 1.2, by)
    )
    x = np.array([size(BASS, age)[0] if by == "length" else age for age in range(1, 16)])
    shares = special.expit(fit.params["slope"] * (x - fit.params["L50"]))
    expected = botsford(replace(BASS, maturity=shares), 0.3).spr
    for name in ("maturity", f"maturity_{by}"):
        life = replace(replace(BASS, M=0.5, **{name: fit}), M=0.2)
        assert_allclose(life.table["mature"], shares)
        assert botsford(life, 0.3).spr == pytest.approx(expected)
        assert f"maturity_{by}" in repr(life)


def test_an_ogive_over_a_spread_of_lengths_agrees_with_quadrature():
    fit, sigma = ogive(np.linspace(100, 350, 300), 240, 0.2, "length"), np.sqrt(np.log(1.01))
    L50, slope = fit.params[["L50", "slope"]]
    expected = sum(
        np.exp(-0.4 * (age - 1))
        * stats.lognorm(sigma, scale=size(CRAPPIE, age)[0] * np.exp(-(sigma**2) / 2)).expect(
            lambda L: 6.31e-9 * L**3.32 * special.expit(slope * (L - L50)), lb=50, ub=900
        )
        for age in range(1, 9)
    )
    result = botsford(replace(CRAPPIE, maturity=fit), 0, length_cv=0.1)
    assert result.spawning_biomass == pytest.approx(expected)


def test_an_ogive_that_did_not_converge_is_refused():
    with pytest.warns(fd.FitWarning):
        separated = fd.growth.fit_maturity([200, 220, 240, 260, 280, 300], [0, 0, 0, 1, 1, 1])
    with pytest.raises(fd.InputError, match="did not converge"):
        replace(CRAPPIE, maturity=separated)


IN_CM = replace(CRAPPIE, Linf=35, a=6.31e-9 * 10**3.32)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(CRAPPIE, k=0.412 / 365), "^k is 0.00113, .* per day"),
        (lambda: replace(CRAPPIE, M=0.4 / 365), "^M is 0.0011, .* per day"),
        (lambda: replace(CRAPPIE, k=0.412 / 12), "12 times k"),
        (lambda: replace(CRAPPIE, M=33), "percentages"),
        (lambda: replace(CRAPPIE, t0=-179), "t0 is in years"),
        (lambda: replace(CRAPPIE, a=0.0132), "over a tonne"),
        (lambda: replace(CRAPPIE, Linf=35), "under 5 g"),
        (lambda: replace(CRAPPIE, maturity_length=25), "^maturity_length is 25, .* one unit"),
        (
            lambda: replace(CRAPPIE, maturity=ogive(np.linspace(1, 8, 99), 3, 1, "length")),
            'by="age"',
        ),
        (lambda: botsford(CRAPPIE, 0.4, min_length=[0, 8, 10]), "^min_length is 10, .* one unit"),
        (lambda: botsford(CRAPPIE, 0.4, protected=(25, 30)), "^protected is 25"),
        (lambda: botsford(IN_CM, 0.4, large_length=300), "^large_length is 300"),
        (lambda: jones(CRAPPIE, 0.4, min_length=25), "^min_length is 25"),
        (lambda: jones(IN_CM, 0.4, min_length=250), "^min_length is 250"),
        (lambda: equilibrium(CRAPPIE, 0.1, recruitment=CURVE, max_length=30), "^max_length"),
        (lambda: reference_points(CRAPPIE, recruitment=CURVE, min_length=25), "^min_length"),
        (lambda: project(botsford(CRAPPIE, 0.4), min_length=25), "^min_length"),
        (lambda: fd.per_recruit.pulse_exploitation(20, 0.0007, start=0, duration=0.1), "per day"),
        (lambda: fd.per_recruit.pulse_F(0.5, 0.0007, start=0, duration=0.1), "per day"),
    ],
)
def test_a_slip_of_units_gets_one_warning(call, message):
    with pytest.warns(fd.FitWarning, match=message) as caught:
        call()
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("Linf", "k", "t0", "a", "b", "M", "max_age"),
    [
        pytest.param(580, 0.03, -9, 1.5e-5, 3, 0.02, 200, id="rockfish, mm and g"),
        pytest.param(38, 0.06, -3, 9e-5, 2.7, 0.04, 120, id="roughy, cm and kg"),
        pytest.param(320, 0.09, -1, 0.02, 3, 0.1, 35, id="bluefin, cm and g"),
        pytest.param(14, 0.41, -0.5, 2e-4, 3.3, 0.4, 8, id="crappie, inches and lb"),
        pytest.param(90, 1.8, 0, 6e-9, 3, 3.5, 3, id="anchovy, mm and kg"),
        pytest.param(210, 1.1, -0.3, 3e-5, 3, 0.1, 45, id="surgeonfish, mm and g"),
        pytest.param(1.8, 0.1, -1, 6, 3.1, 0.06, 100, id="sturgeon, m and kg"),
    ],
)
def test_unusual_but_possible_fish_get_no_warning(Linf, k, t0, a, b, M, max_age):
    with held_warnings() as said:
        life = LifeHistory(Linf=Linf, k=k, t0=t0, a=a, b=b, M=M, max_age=max_age)
        yields = jones(life, M, min_length=np.linspace(0, Linf, 50)).yield_weight
    assert yields.max() > 0
    assert not said


def test_a_long_table_is_cut_short_and_its_labels_are_tidy():
    result = equilibrium(SPAWNER, np.linspace(0, 1, 21), recruitment=CURVE)
    assert "first and last 5 of 21 rows" in repr(result)
    assert result.table.index[3] == np.linspace(0, 1, 21)[3]  # so that .loc[u] finds its row
    assert "0000000" not in repr(result) + result._repr_html_() + result.table.to_html()
    assert result["spr"] is result.spr


@pytest.mark.parametrize("model", [botsford, jones])
@pytest.mark.parametrize("limit", [250, [[200], [250]]])
def test_a_rate_is_tidy_in_a_cell_and_a_file_yet_finds_its_row(model, limit, tmp_path):
    F = np.linspace(0, 1, 21)  # F[3] is 0.15000000000000002
    result = model(CRAPPIE, F=F, min_length=limit)
    table, saved = result.table, fd.tables.save_table(result, tmp_path / "yield.csv")
    for shown in (table.to_string(), table.loc[F[3:4]]._repr_html_(), saved.read_text("utf-8")):
        assert "0.15" in shown
        assert "0.15000000000000002" not in shown


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: botsford(CRAPPIE, F=None), "^F has no value"),
        (lambda: botsford(CRAPPIE, F=[]), "^F is empty"),
        (lambda: botsford(CRAPPIE, u=[]), "^u is empty"),
        (lambda: jones(CRAPPIE, F=None), "^F has no value"),
        (lambda: jones(CRAPPIE, F=[]), "^F is empty"),
        (lambda: equilibrium(CRAPPIE, F=None, recruitment=CURVE), "^F has no value"),
        (lambda: equilibrium(CRAPPIE, F=[], recruitment=CURVE), "^F is empty"),
        (lambda: botsford(CRAPPIE, 0.3, F=0.3), "not both"),
        (lambda: botsford(CRAPPIE, 42), "write 0.42"),
        (lambda: botsford(CRAPPIE, 0.3, release=42), "release .* write 0.42"),
        (lambda: botsford(CRAPPIE, 0.3, discard_mortality=42), "write 0.42"),
        (lambda: botsford(CRAPPIE, 0.3, length_cv=42), "write 0.42"),
        (lambda: botsford(CRAPPIE, 0.3, vulnerability=[42] * 8), "write 0.42"),
        (lambda: reference_points(CRAPPIE, spr=42), "write 0.42"),
        (lambda: botsford(CRAPPIE, 0.3, min_length=300, max_length=250), "shorter length first"),
        (lambda: botsford(CRAPPIE, 0.3, protected=(300, 250)), "shorter length first"),
        (lambda: botsford(CRAPPIE, 0.3, protected=300), "two lengths"),
        (lambda: botsford(CRAPPIE, 0.3, vulnerability=[0, 1]), "each age from 1 to 8"),
        (lambda: botsford(CRAPPIE, 0.3, vulnerability={1: 0, 2: 1}), "no label for age 3"),
        (lambda: botsford(CRAPPIE, 0.3, vulnerability=pd.Series([1] * 9)), "as if by row"),
        (lambda: botsford(CRAPPIE, [0.1, 0.2], min_length=[1, 2, 3]), "do not pair up"),
        (lambda: botsford({"Linf": 350}, 0.3), "must be a LifeHistory"),
        (lambda: botsford(BASS, 0.3, recruits=1e308), "too large"),
        (lambda: reference_points(CRAPPIE, min_length=[200, 250]), "min_length must be a single"),
        (lambda: reference_points(CRAPPIE, limit=250), "'min_length'.* but it is 'limit'"),
        (lambda: replace(CRAPPIE, a=-5.2), r"write 10\*\*-5.2"),
        (lambda: replace(CRAPPIE, M=0), "^M must be greater than zero"),
        (lambda: replace(CRAPPIE, max_age=8.5), "^max_age must be a whole number"),
        (lambda: replace(CRAPPIE, max_age=1e9), "above the limit"),
        (lambda: replace(CRAPPIE, t0=9), "weigh nothing"),
        (lambda: replace(CRAPPIE, maturity_length=400), "no fish ever spawns"),
        (lambda: replace(SPAWNER, maturity_length=200), "only one of"),
        (lambda: StockRecruit(a=2), "needs a and b"),
        (lambda: StockRecruit(a=2, b=0), "no density dependence"),
        (lambda: StockRecruit(compensation=0.8), "steepness, write 16"),
        (lambda: equilibrium(CRAPPIE, 0.1, recruitment=5), "must be a StockRecruit"),
        (lambda: project(CRAPPIE, min_length=250), "Describe the old rules first"),
        (lambda: project(botsford(CRAPPIE, [0.1, 0.2])), "u must be a single"),
        (lambda: project(botsford(CRAPPIE, 0.1), min_length=[200, 250]), "must be a single"),
        (lambda: project(botsford(CRAPPIE, 0.1), limit=250), "but it is 'limit'"),
        (lambda: project(botsford(CRAPPIE, 0.1), numbers=[5, 3]), "each age from 1 to 8"),
        (lambda: project(equilibrium(SPAWNER, 0.9, recruitment=CURVE), u=0), "dies out"),
        (lambda: equilibrium(CRAPPIE, 0, recruitment=StockRecruit(a=0.1, b=1)), "with no fishing"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


RATES, LIMITS = np.linspace(0, 1, 9), np.linspace(150, 330, 5)


@pytest.mark.parametrize(
    ("result", "x_label"),
    [
        (CRAPPIE, "Age"),
        (botsford(CRAPPIE, 0.4), "Age"),
        (botsford(CRAPPIE, RATES), "Exploitation"),
        (botsford(CRAPPIE, 0.4, min_length=LIMITS[:, None]), "Minimum length"),
        (botsford(CRAPPIE, RATES, min_length=LIMITS[:, None]), "Exploitation"),
        (botsford(CRAPPIE, RATES[:, None], min_length=LIMITS + 200), "Exploitation"),
        (jones(CRAPPIE, 0.4), "Fishing mortality"),
        (jones(CRAPPIE, RATES, min_length=LIMITS[:, None]), "Fishing mortality"),
        (equilibrium(SPAWNER, 0.2, recruitment=CURVE), ""),
        (equilibrium(SPAWNER, RATES, recruitment=CURVE), "Exploitation"),
        (
            equilibrium(SPAWNER, RATES, recruitment=CURVE, min_length=LIMITS[:, None]),
            "Exploitation",
        ),
        (reference_points(SPAWNER, recruitment=CURVE), "Exploitation"),
        (reference_points(SPAWNER, min_length=500), "Exploitation"),
        (project(botsford(CRAPPIE, 0.6), min_length=250), "Year"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_result_shows_and_plots(result, x_label):
    assert "<table" in result._repr_html_()
    assert np.isfinite(result.table.to_numpy()).all()
    ax = fd.plot(result)
    assert ax.get_xlabel().startswith(x_label)
    assert ax.get_ylabel()
    with pytest.raises(fd.InputError, match="kind must be"):
        fd.plot(result, ax=ax, kind="pie")


def test_a_curve_is_drawn_in_order_and_three_settings_are_refused():
    result = botsford(CRAPPIE, [0.8, 0.2, 0.42], min_length=250, recruits=1000)
    assert_allclose(fd.plot(result).lines[0].get_ydata(), [181.1, 268.1, 315.2], atol=0.05)
    cube = botsford(CRAPPIE, RATES, min_length=LIMITS[:, None], release=[[[0]], [[0.5]]])
    with pytest.raises(fd.InputError, match="do not form a grid"):
        fd.plot(cube)
