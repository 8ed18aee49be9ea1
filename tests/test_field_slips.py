"""Slips that field data invite, in each function where they can arise, beside clean data."""

import numpy as np
import pandas as pd
import pytest

import fishdyn as fd
from fishdyn import abundance, age_length, growth, mortality, tagging, vpa

DOME = [3, 9, 25, 40, 28, 15, 7, 2]
AGE, LENGTH = [1, 2, 3, 4, 5] * 2, [151, 228, 274, 310, 325, 149, 210, 251, 268, 285]
CATCH = pd.DataFrame([[90, 50, 30, 10]] * 4, index=range(2001, 2005), columns=range(4))
PASSES = pd.Series([200, 140, np.nan, 69, 48]).dropna()
WAVE = np.exp(0.3 * np.sin(np.arange(24) / 2 + 1.5))
FATES = tagging.simulate_telemetry(60, 0.6, 0.3, relocation=0.8, seed=1)


def aged(labels):
    return vpa.reconstruct(CATCH.set_axis(labels, axis=1), 0.2)


def with_a_streaky_index():
    stock = fd.state_space.simulate(
        F_MSY=0.25, MSY=1000, F=0.2, years=24, sigma_process=0.1, sigma_catch=0.05, seed=1
    )
    fixed = {"sigma_process": 0.1, "sigma_catch": 0.05, "sigma_F": 0.1, "F_MSY": 0.25}
    fd.state_space.fit(stock.catch, stock.index * WAVE**2, own_sigma=["F", "index"], fixed=fixed)


WARNED = [
    (lambda: mortality.catch_curve(range(10, 50, 5), DOME), "look like lengths"),
    (lambda: mortality.catch_curve(range(60, 140, 10), DOME), "look like lengths"),
    (lambda: age_length.key(AGE, np.array(LENGTH) // 10, bin_width=1), "look like lengths"),
    (lambda: growth.fit_fabens([150, 200, 250], [216, 277, 269], [12, 22, 6]), "0.4.* per year"),
    (lambda: vpa.reconstruct(CATCH * [1, 0, 1, 1], 0.2), "ever caught at age 1"),
    (lambda: vpa.reconstruct(pd.Series([30, 15, 0], [2, 3, 4]), 0.2, terminal_F=1), "at age 4"),
    (lambda: abundance.leslie(PASSES), "skip a period after row 1"),
    (lambda: abundance.zippin(PASSES), "skip a pass after row 1"),
    (lambda: abundance.schnabel(PASSES, pd.Series([0, 14, 11, 9], PASSES.index)), "skip a sample"),
    (lambda: tagging.fit_telemetry(FATES.drop(columns=4), 1 / 12), "not evenly spaced"),
    (lambda: fd.tables.as_ages(["1", "2", ">2"]), "read as 3, but it looks like a plus group"),
    (lambda: mortality.chapman_robson(range(1, 6), [100, 67, 45, 30, 60]), "stops at age 5"),
    (lambda: mortality.catch_curve(range(24), 3e3 * 0.93 ** np.arange(24) * WAVE), "streaks"),
    (
        lambda: abundance.schumacher_eschmeyer(
            200, np.round(200 * (1 - 0.97 ** np.arange(24)) * WAVE)
        ),
        "streaks",
    ),
    (with_a_streaky_index, "index run in streaks"),
]
REFUSED = [
    (lambda: aged([200, 210, 220, 230]), "look like lengths"),
    (lambda: aged(["0+", "1+", "2+", "3+"]), "as_ages"),
    (lambda: aged(["YOY", "I", "II", "III"]), "as_ages"),
    (lambda: aged([0, 1, 2, "3+"]), "plus group"),
    (lambda: growth.fit_maturity(["0+", "1+", "2+"], [0, 1, 1], by="age"), "as_ages"),
    (lambda: growth.fit_maturity([1, 2, 3], [0, 5, 9]), "counts of fish"),
    (lambda: fd.recruitment.fit_ricker([20, 50, 90], [85, 0, 160]), "makes the curve too high"),
]


@pytest.mark.parametrize(("call", "message"), WARNED)
def test_a_slip_gets_a_warning(call, message):
    with pytest.warns(fd.FitWarning) as caught:
        call()
    assert pd.Series([str(warning.message) for warning in caught]).str.contains(message).any()


@pytest.mark.parametrize(("call", "message"), REFUSED)
def test_a_refusal_gives_the_right_remedy(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()


@pytest.mark.filterwarnings("error")
def test_clean_data_stay_quiet():
    rockfish = np.arange(15, 125, 5)
    assert pytest.approx(0.04) == mortality.catch_curve(rockfish, 500 * np.exp(-0.04 * rockfish)).Z
    assert mortality.chapman_robson(range(1, 6), [110, 40, 60, 10, 8]).converged
    assert abundance.leslie(PASSES.rename_axis("day")).converged


def test_one_value_serves_every_row():
    marks, grown, years = [0, 4, 8, 15], [216, 252, 285, 316], [0.3, 1, 2, 4]
    assert abundance.schnabel(50, marks).N == abundance.schnabel([50] * 4, marks).N
    assert growth.fit_fabens(200, grown, years).k == growth.fit_fabens([200] * 4, grown, years).k
    assert age_length.key(LENGTH, AGE, count=2, bin_width=50).n == 20


def test_labels_are_saved_tidy_and_still_find_their_rows(tmp_path):
    F = np.arange(1, 5) * 0.05
    result = fd.biomass.equilibrium(fd.biomass.Schaefer(0.5, 100), F)
    assert result.table.loc[F[2], "biomass"] == pytest.approx(70)
    saved = fd.tables.save_table(result, tmp_path / "yield.csv").read_text(encoding="utf-8")
    assert "\n0.15," in saved
    assert vpa.sensitivity(CATCH, F).table.index[2] == 0.15
