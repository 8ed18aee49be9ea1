import numpy as np
import pandas as pd
import pytest

import fishdyn as fd
from fishdyn import _checks
from fishdyn import _checks as checks
from fishdyn._display import Displayed, Summary, rounded


@pytest.mark.parametrize(
    ("value", "says"),
    [
        (None, "F has no value"),
        (..., "F has no value"),
        ([], "F is empty"),
        ("0.3", "text '0.3'"),
        (pd.Series([1, "lots", 3]), "text 'lots' at row 1"),
        ([1, np.nan], r"missing \(NaN\) at position 1"),
        (np.ma.array([1, 2], mask=[0, 1]), "missing"),
        (pd.Series([1, None], dtype="Int64"), "missing"),
        (np.inf, "finite"),
        (-1, "zero or more, but it is -1"),
        ([[1, 2], [3]], "list of numbers"),
        ({"a": 1}, "list of numbers"),
        (pd.to_datetime(["2020-01-01"]), "dates"),
        (1j, "complex"),
    ],
)
def test_unusable_values_are_named(value, says):
    with pytest.raises(fd.InputError, match=says):
        checks.non_negative(F=value)


def test_an_open_length_bin_is_not_taken_for_an_age():
    with pytest.raises(fd.InputError, match=r"'500\+'.*without quotes or units"):
        checks.positive(length=[300, 400, "500+"])


def test_a_percentage_gets_the_proportion_suggested():
    with pytest.raises(fd.InputError, match=r"write 0\.42"):
        checks.number("u", 42, checks.PROPORTION)
    with pytest.raises(fd.InputError, match=r"write 0\.95"):
        checks.confidence_level(95)


def test_series_are_matched_by_label_or_refused():
    a = pd.Series([1, 2, 3], index=[2001, 2002, 2003])
    assert checks.finite(a=a, b=a[::-1])[1].tolist() == [1, 2, 3]
    with pytest.raises(fd.InputError, match="only one has 2001 and 2004"):
        checks.finite(a=a, b=a.set_axis([2002, 2003, 2004]))


def test_tables_are_matched_by_label_or_refused():
    table = pd.DataFrame([[1, 2], [3, 4]], index=[2001, 2002], columns=[5, 6])
    assert checks.finite(a=table, b=table.iloc[::-1, ::-1])[1].tolist() == [[1, 2], [3, 4]]
    assert checks.finite(a=table, b=pd.Series({6: 60, 5: 50}))[1].tolist() == [50, 60]
    with pytest.raises(fd.InputError, match="row labels"):
        checks.finite(a=table, b=table.set_axis([2002, 2003]))
    with pytest.raises(fd.InputError, match="column labels"):
        checks.finite(a=table, b=table[5])


def test_a_table_of_one_column_pairs_like_that_column():
    table = pd.DataFrame({"N": [100, 200], "Z": [0, np.log(2)]}, index=[2001, 2002])
    assert fd.mortality.survivors(table[["N"]], table["Z"][::-1], 1) == pytest.approx([100, 100])
    kept = checks.columns(a=(table[["N"]], checks.FINITE), b=(table[["N"]][::-1], checks.FINITE))
    assert kept.arrays[1].tolist() == [100, 200]
    assert kept.labels.tolist() == [2001, 2002]


def test_numbers_too_large_to_hold_are_refused():
    with pytest.raises(fd.InputError, match="N is too large"):
        checks.finite(N=10**400)
    with pytest.raises(fd.InputError, match=r"years is .* too many"):
        fd.recruitment.simulate(1e18, mean=5, cv=0.5)


def test_rows_with_gaps_are_left_out_aloud():
    rule = checks.FINITE
    with pytest.warns(fd.FitWarning, match="1 of 3 rows with a missing length: row 1"):
        kept = checks.columns(age=([1, 2, 3], rule), length=([10, None, 30], rule))
    assert [x.tolist() for x in kept.arrays] == [[1, 3], [10, 30]]


def test_jupyter_shows_the_users_line_and_the_message():
    def mine():
        checks.positive(K=-1)

    with pytest.raises(fd.InputError) as caught:
        mine()
    own, message = caught.value._render_traceback_()
    assert own.endswith("checks.positive(K=-1)")
    assert message == "InputError: K must be greater than zero, but it is -1."


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.673249, "0.6732"),
        (35848.2, "35,848"),
        (9999.7, "10,000"),
        (104207.5, "104,210"),
        (-0.0, "0"),
        (2007, "2007"),
    ],
)
def test_rounding(value, text):
    assert rounded(value) == text


def test_users_text_stays_text_on_a_page():
    class Result(Displayed):
        def _summary(self):
            return Summary("<b>", pd.DataFrame({"<i>": ["<u>"]}, index=["$x$"]), ["<script>"])

    html = Result()._repr_html_()
    assert not any(tag in html for tag in ["<b>", "<i>", "<u>", "<script>", "$x$"])
    assert "&lt;script&gt;" in html


def test_a_number_is_rounded_only_once():
    assert rounded(1476.54, 3) == "1,477"


@pytest.mark.parametrize(
    ("ages", "guess"), [(range(210, 290, 10), "lengths"), (range(1995, 2004), "calendar years")]
)
def test_values_that_cannot_be_ages_are_named(ages, guess):
    with pytest.warns(fd.FitWarning, match=guess):
        assert _checks.warn_unless_ages("age", ages)


def test_a_daily_rate_is_converted_in_the_warning():
    with pytest.warns(fd.FitWarning, match=r"per day.*0\.482"):
        assert _checks.warn_if_daily("k", 0.00132)


def test_an_old_slow_rockfish_is_no_mistake():
    assert _checks.warn_unless_ages("age", range(25, 121)) == []
    assert _checks.warn_if_daily("M", 0.02) == _checks.warn_if_daily("M", 0) == []


def test_overflow_is_refused_unless_the_answer_is_finite():
    @_checks.computable
    def curve(x, sign):
        return np.exp(sign * np.exp(x))

    assert curve(1000.0, -1) == 0
    with pytest.raises(fd.InputError, match="units of x and sign"):
        curve(1000.0, 1)


def test_a_column_named_like_a_method_is_explained():
    bass = fd.datasets.load("apalachicola_bass")
    with pytest.raises(fd.InputError, match=r'table\["count"\]'):
        fd.mortality.catch_curve(bass.age, bass.count)
