"""What must hold for any stock and any fishery."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishdyn as fd
from fishdyn import per_recruit as pr

# Values drawn apart make some unlikely fish. The warnings for those have tests of their own.
pytestmark = pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")

shares = st.floats(0, 1)
any_size = st.one_of(st.floats(-300, 300), st.floats(-3, 3), st.floats(-1, 1)).map(lambda x: 10**x)
stocks = st.builds(
    pr.LifeHistory,
    Linf=st.floats(100, 1500),
    k=st.floats(0.05, 1),
    t0=st.floats(-2, 0.9),
    a=st.floats(1e-6, 1e-4),
    b=st.floats(2.5, 3.5),
    M=st.floats(0.05, 1.5),
    min_age=st.integers(0, 2),
    max_age=st.integers(5, 30),
    plus_group=st.booleans(),
    maturity_age=st.integers(1, 4),
)


def results(life, u, F, limit, cv, start, duration, compensation, discard):
    """A call of each model."""
    rule = {"min_length": limit, "length_cv": cv, "discard_mortality": discard}
    return [
        lambda: pr.botsford(life, u, large_length=limit, **rule),
        lambda: pr.project(pr.botsford(life, 0.3), u=u, years=5, **rule),
        lambda: pr.jones(life, F, min_length=limit),
        lambda: pr.pulse(life, F, season=pr.Season(start, duration)),
        lambda: pr.equilibrium(
            life, u, recruitment=pr.StockRecruit(compensation=compensation), **rule
        ),
        lambda: pr.reference_points(
            life, recruitment=pr.StockRecruit("ricker", compensation=compensation), **rule
        ),
    ]


def numbers(result):
    public = {name: x for name, x in vars(result).items() if not name.startswith("_")}
    return {name: x for name, x in public.items() if isinstance(x, float)}


def assert_possible(result):
    assert np.isfinite(result.table.to_numpy()).all()
    for name, value in numbers(result).items():
        is_share = name in ("spr", "u") or name.startswith("u_")
        assert 0 <= value <= (1 if is_share else np.finfo(float).max), name


@settings(max_examples=50)
@given(stocks, st.tuples(*[shares] * 5), st.floats(0, 50), st.floats(1.01, 100))
def test_any_ordinary_fishery_gives_possible_numbers(life, parts, F, compensation):
    u, size, cv, start, discard = parts
    limit, timing = 1.2 * size * life.Linf, {"start": 0.9 * start, "duration": 0.1}
    for call in results(life, u, F, limit, cv, *timing.values(), compensation, discard):
        assert_possible(call())
    landed = pr.pulse_exploitation(F, life.M, **timing)
    assert 0 <= landed <= 1
    assert 0 <= pr.pulse_F(landed, life.M, **timing) < np.inf


@settings(max_examples=60)
@given(
    stocks,
    st.dictionaries(st.sampled_from(["Linf", "k", "t0", "a", "M"]), any_size, max_size=2),
    st.data(),
)
def test_absurd_sizes_are_refused_or_still_give_possible_numbers(life, extremes, data):
    u, cv, start, part, discard = (data.draw(shares) for _ in range(5))
    F, limit, compensation = (data.draw(any_size) for _ in range(3))
    duration = part * (1 - start)
    with suppress(fd.InputError):
        life = replace(life, **extremes)
    for call in results(life, u, F, limit, cv, start, duration, 1 + compensation, discard):
        with suppress(fd.InputError):
            assert_possible(call())
    with suppress(fd.InputError):
        assert 0 <= pr.pulse_exploitation(F, life.M, start=start, duration=duration) <= 1
    with suppress(fd.InputError):
        assert 0 <= pr.pulse_F(u, life.M, start=start, duration=duration) < np.inf


@given(stocks, st.floats(0.01, 1), st.floats(0.1, 1.2), st.sampled_from([0, 0.1]))
def test_a_change_of_units_changes_nothing_else(life, u, share, cv):
    # From mm and grams to inches and kilograms.
    other = replace(life, Linf=life.Linf / 25.4, a=life.a * 25.4**life.b / 1000)
    calls = [results(x, u, 3 * u, share * x.Linf, cv, 0.3, 0.1, 5, 0.1) for x in (life, other)]
    for first, second in zip(*calls, strict=True):
        converted = numbers(second())
        for name, value in numbers(first()).items():
            scale = 1000 if "yield" in name or "biomass" in name or name == "MSY" else 1
            assert converted[name] * scale == pytest.approx(value, rel=1e-5), name


@given(stocks, shares, shares, shares, shares, st.floats(0, 0.3))
def test_every_recruit_dies_once(life, u, share, release, discard, cv):
    life = replace(life, plus_group=True)
    result = pr.botsford(
        life,
        u,
        min_length=share * life.Linf,
        release=release,
        discard_mortality=discard,
        length_cv=cv,
    )
    killed = result.catch + result.discard_deaths
    natural = (result.table["survivorship"].sum() - killed) * (1 - np.exp(-life.M))
    assert killed + natural == pytest.approx(1)


@given(st.floats(0, 3), st.floats(0, 2), st.floats(0, 0.5), st.floats(1e-4, 0.5))
def test_exploitation_and_F_round_trip(fishing, M, start, duration):
    timing = {"start": start, "duration": duration}
    u = pr.pulse_exploitation(fishing / duration, M, **timing)
    assert_allclose(pr.pulse_F(u, M, **timing), fishing / duration, rtol=1e-8, atol=1e-12)
