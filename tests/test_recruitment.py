from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, leastsq
from scipy.stats import linregress

import fishdyn as fd
from fishdyn import recruitment as rec
from fishdyn._errors import held_warnings
from tests.fit_verbs import assert_every_verb_works, possible
from tests.reference import peer_case

MODELS = [(rec.ricker, rec.fit_ricker), (rec.beverton_holt, rec.fit_beverton_holt)]
FITTERS = [fitter for _, fitter in MODELS]
S = np.linspace(15, 400, 30)
amounts = st.floats(1e-50, 1e50) | st.floats(0.01, 1e3)


@pytest.mark.parametrize(
    ("name", "fitter"),
    [("ricker_cod_norwegian", rec.fit_ricker), ("bevertonholt_cod_norwegian", FITTERS[1])],
)
def test_agrees_with_fsa(name, fitter):
    case, data = peer_case(name)
    with held_warnings():
        fit = fitter(data["spawners"], data["recruits"])
    ours = {**fit.params, **fit.se.add_suffix("_se"), "rss": fit.rss, "n": fit.n}
    assert ours == pytest.approx(case["expected"], rel=case["suggested_rtol"])


def test_the_curves_have_their_landmarks():
    grid = np.arange(1.0, 500)
    assert grid[rec.ricker(grid, 5, 0.01).argmax()] == 100
    assert rec.beverton_holt([0, 100, 1e12], 5, 0.01) == pytest.approx([0, 250, 500])


@pytest.mark.parametrize(("curve", "fitter"), MODELS)
def test_exact_data_are_recovered_and_noisy_fits_have_every_verb(curve, fitter):
    assert fitter(S, curve(S, 5, 0.01)).params.to_dict() == pytest.approx({"a": 5, "b": 0.01})
    assert_every_verb_works(fitter(S, rec.simulate(30, curve(S, 5, 0.01), 0.2, seed=1)))


@pytest.mark.parametrize(("curve", "fitter"), MODELS)
def test_a_fit_uses_the_public_curve(curve, fitter):
    (R, fit), beyond = noisy_fit(curve, fitter), [0, 1, 5000]
    assert fit.residuals.to_numpy() == pytest.approx(np.log(R / curve(S, **fit.params)), rel=1e-12)
    assert fit.predict(beyond) == pytest.approx(curve(beyond, **fit.params), rel=1e-12, abs=0)


@pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")
@pytest.mark.parametrize("seed", range(12))
def test_no_start_finds_a_better_beverton_holt(seed):
    rng = np.random.default_rng(seed)
    spawners = rng.lognormal(4, 2, 7)
    recruits = spawners**0.5 * rng.lognormal(0, 1.2, 7)

    def residuals(z):
        return np.log(recruits / spawners) - z[0] + np.logaddexp(0, z[1] + np.log(spawners))

    ends = [leastsq(residuals, [0, log_b], full_output=True)[0] for log_b in range(-12, 6, 2)]
    best = min(np.sum(residuals(z) ** 2) for z in ends)
    assert rec.fit_beverton_holt(spawners, recruits).rss <= best + 1e-5


@cache
def noisy_fit(curve, fitter):
    R = rec.simulate(30, curve(S, 5, 0.01), 0.3, seed=2)
    return R, fitter(S, R)


@pytest.mark.parametrize(("curve", "fitter"), MODELS)
@given(x=st.integers(-20, 20), y=st.integers(-20, 20))
def test_units_change_nothing_else(curve, fitter, x, y):
    R, plain = noisy_fit(curve, fitter)
    scaled = fitter(S * 10.0**x, R * 10.0**y)
    factors = np.array([10.0 ** (y - x), 10.0**-x])
    np.testing.assert_allclose(scaled.params / factors, plain.params, rtol=1e-5)
    np.testing.assert_allclose(scaled.se / factors, plain.se, rtol=1e-4)
    assert rec.cv(R * 10.0**y) == pytest.approx(rec.cv(R))


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize("recruits", [[5, 14, 27, 44, 65], [30, 60, 90, 120, 150]])
def test_no_density_dependence_is_not_converged(fitter, recruits):
    with pytest.warns(fd.FitWarning, match="no density dependence"):
        fit = fitter([10, 20, 30, 40, 50], recruits)
    assert not fit.converged
    assert fit.params["b"] == 0
    assert fd.plot(fit).lines


def test_flat_recruitment_says_nothing_about_the_slope():
    with pytest.warns(fd.FitWarning, match="flat line"):
        fit = rec.fit_beverton_holt([10, 20, 30, 40], [52, 50, 49, 48])
    assert fit.params["a"] / fit.params["b"] == pytest.approx(49.73, abs=0.01)


def test_years_are_matched_by_label_and_a_zero_is_named():
    years = pd.Index(range(1990, 2020), name="year")
    spawners = pd.Series(S, years)
    recruits = pd.Series(rec.simulate(30, rec.ricker(S, 5, 0.01), 0.3, seed=1), years)
    assert rec.fit_ricker(spawners, recruits[::-1]).rss == rec.fit_ricker(S, recruits.values).rss
    with pytest.raises(fd.InputError, match=r"year 1995.*np\.nan"):
        rec.fit_ricker(spawners, recruits.mask(years == 1995, 0))
    with pytest.warns(fd.FitWarning, match="year 1995"):
        assert rec.fit_ricker(spawners, recruits.mask(years == 1995)).n == 29


def test_simulated_recruitment_has_the_moments_asked_for():
    R = rec.simulate(200_000, 50, 0.6, autocorrelation=0.5, seed=1)
    assert (R.mean(), rec.cv(R)) == pytest.approx((50, 0.6), rel=0.01)
    assert np.corrcoef(np.log(R[1:]), np.log(R[:-1]))[0, 1] == pytest.approx(0.5, abs=0.01)
    assert rec.simulate(3, [1, 2, 3], 0).tolist() == [1, 2, 3]
    assert rec.simulate(5, 1, 1, seed=4).tolist() == rec.simulate(5, 1, 1, seed=4).tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rec.cpue(5, 0), "effort"),
        (lambda: rec.ricker(1e300, 1e300, 0), "too large"),
        (lambda: rec.catchability(1e300, 1, 1), "Use units"),
        (lambda: rec.cv([3]), "at least two"),
        (lambda: rec.cv([0, 0]), "mean"),
        (lambda: rec.simulate(5, 1, 80), r"write 0\.8"),
        (lambda: rec.simulate(5, [1, 2], 1), "one for each"),
        (lambda: rec.fit_ricker([5, 5, 5], [1, 2, 3]), "different stock sizes"),
        (lambda: rec.beverton_holt(5, 1, -0.1), "b must"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


@pytest.mark.parametrize("function", [rec.ricker, rec.beverton_holt, rec.catchability])
@given(values=st.tuples(amounts, amounts, amounts))
def test_equations_are_finite(function, values):
    assert 0 <= function(*values) < np.inf


@pytest.mark.parametrize("fitter", FITTERS)
@given(
    rows=st.dictionaries(*[st.floats(1e-30, 1e30) | st.floats(1, 99)] * 2, min_size=2, max_size=9)
)
def test_fits_are_possible(fitter, rows):
    possible(fitter, list(rows), list(rows.values()))


@pytest.mark.parametrize(("curve", "fitter"), MODELS)
def test_good_and_bad_decades_are_noticed_in_any_row_order(curve, fitter):
    spawners = pd.Series(np.random.default_rng(1).permutation(S), range(1990, 2020))
    recruits = curve(spawners, 5, 0.01) * np.exp(0.4 * np.sin(spawners.index.to_series() / 3))
    for order in (spawners, spawners.sample(frac=1, random_state=1)):
        with pytest.warns(fd.FitWarning, match="streaks"):
            assert "too narrow" in fitter(order, recruits[order.index]).notes[0]


def test_explorers_show_the_users_own_years():
    R = pd.Series(5e6 * S * np.exp(-0.01 * S), range(1990, 2020))
    explorer = fd.explore.recruitment_variability(R)
    assert explorer.numbers["CV of these recruits"] == pytest.approx(R.std() / R.mean())
    explorer = fd.explore.stock_recruit_curves(S, R)
    a, b = (explorer.controls[name] for name in "ab")
    assert a.min < 5e6 < a.max
    assert b.min < 0.01 < b.max
    explorer.controls["name"].value, a.value, b.value = "Ricker", 5e6, 0.01
    assert explorer.numbers["Sum of squared log residuals"] == pytest.approx(0, abs=1e-9)
    with pytest.raises(fd.InputError, match="years in a row"):
        fd.explore.recruitment_variability(R.drop(2000))


@pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")
def test_field_3_data_agree_with_plain_regressions():
    walleye = fd.datasets.fetch("escanaba_recruits")
    line = linregress(walleye["age5"], np.log(walleye["age0"] / walleye["age5"]))
    ricker = rec.fit_ricker(walleye["age5"], walleye["age0"])
    assert ricker.params.tolist() == pytest.approx([np.exp(line.intercept), -line.slope])
    assert ricker.params.tolist() == pytest.approx([26.528, 0.00108853], rel=1e-5)
    assert "flat line" in rec.fit_beverton_holt(walleye["age5"], walleye["age0"]).notes[0]

    late = fd.datasets.fetch("tignish_lobster").query("day >= 17")
    leslie = fd.abundance.leslie(late["catch"], late["effort"])
    assert leslie.params.tolist() == pytest.approx([120.52, 0.0073655], rel=2e-5)
    assert not leslie.notes

    S, R = (fd.datasets.fetch("north_sea_herring").iloc[:, 1:] / 1e6).to_numpy().T
    dome = least_squares(lambda z: np.log(R / S) - z[0] + z[1] * S, [4, 1]).cost
    level = least_squares(lambda z: np.log(R / S) - z[0] + np.log1p(z[1] * S), [4, 1]).cost
    fits = [fitter(S, R) for fitter in FITTERS]
    assert fits[0].aic - fits[1].aic == pytest.approx(70 * np.log(dome / level))
    assert all("streaks" in fit.notes[0] for fit in fits)


def test_field_3_tells_the_same_story_for_any_years():
    """The claims of its model answer, on each window that an ID can get."""
    walleye = fd.datasets.fetch("escanaba_recruits").set_index("yrclass")
    for first, more in product(range(1958, 1968), range(23, 30)):
        years = walleye.loc[first : first + more]
        logs = np.log(years["age0"])
        with held_warnings():
            ricker = rec.fit_ricker(years["age5"], years["age0"])
        assert ricker.converged
        assert ricker.rss / (logs.var() * more) == pytest.approx(1, abs=0.2)
        assert -logs.corr(years["maycv"]) > abs(logs.corr(years["age5"]))
    lobster = fd.datasets.fetch("tignish_lobster").set_index("day")
    for first, last in product(range(13, 22), range(26, 34)):
        days = lobster.loc[first:last]
        with held_warnings():
            leslie = fd.abundance.leslie(days["catch"], days["effort"])
        assert leslie.converged
        assert (
            0.5 < lobster["catch"].sum() / (leslie.N0 + lobster["catch"].loc[: first - 1].sum()) < 1
        )
