"""Files as an agency keeps them: columns nobody needs, and ages in field notation."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fishdyn as fd
from fishdyn.tables import as_ages

TAGGED = b"tag,TL,age\n2001,310,3\n2002,355,4\nr0042,402,6\n"


def refusal(call, *arguments, **options):
    with pytest.raises(fd.InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        TAGGED,
        b"note,tl,note,age\n1,310,2,3\n#REF!,355,x,4\n3,402,3,6\n",
        b"date;depth;tl;age\n01/02/2024;1.234;310;3\n30/02/2024;1,5;355;4\n2;2.5;402;6\n",
    ],
)
def test_other_columns_cannot_stop_the_reading(content):
    assert refusal(fd.read_table, content)
    table = fd.read_table(content, columns=["Age", "tl"])
    assert list(table.to_dict("list").items()) == [("age", [3, 4, 6]), ("tl", [310, 355, 402])]


def test_an_unsaved_formula_in_another_column_does_not_matter():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["tl", "inches"], [310, "=A2/25.4"], [355, "=A3/25.4"]]:
        book.active.append(row)
    book.save(file)
    assert fd.read_table(file.getvalue(), columns="tl")["tl"].tolist() == [310, 355]


@pytest.mark.parametrize("label", [b"Total", b""])
def test_a_total_is_noticed_though_its_label_is_not_read(label):
    content = b"age,count\n1,40\n2,20\n3,11\n" + label + b",71\n"
    assert "totals=" in refusal(fd.read_table, content, columns=["count"])
    assert fd.read_table(content, columns=["count"], totals="drop")["count"].sum() == 71


def test_row_labels_are_kept_and_a_wrong_name_is_told_the_right_ones():
    assert fd.read_table(b",a,b\n1990,1,2\n1991,3,4\n", columns=["b"]).loc[1991, "b"] == 4
    assert "'tag', 'tl' and 'age'" in refusal(fd.read_table, TAGGED, columns=["length"])


@pytest.mark.parametrize(
    ("column", "cell", "first", "never"),
    [
        ("tag", "r0042", "columns=['tl']", "missing="),
        ("age", "5+", "as_ages", "missing="),
        ("age", "YOY", "as_ages", "skip_rows="),
        ("otolith", "IV", "as_ages", "missing="),
        ("weight", "<1", "Correct", "missing="),
        ("weight", "12 g", "Correct", "skip_rows="),
        ("weight", "lost", "missing=['lost']", "as_ages"),
    ],
)
def test_the_likeliest_remedy_comes_first_and_none_biases(column, cell, first, never):
    message = refusal(fd.read_table, f"{column},tl\n1,10\n2,20\n3,30\n{cell},45\n".encode())
    assert message.index(first) <= message.index("columns=")
    assert never not in message


@pytest.mark.parametrize(
    "header", [b"# survey\n#\nlength age\n", b"Spring survey\nlength\tage\n", b"length  age\n\n"]
)
def test_a_header_with_spaces_above_rows_with_tabs(header):
    table = fd.read_table(header + b"310\t3\n355\t4\n402\t6\n")
    assert table.to_dict("list") == {"length": [310, 355, 402], "age": [3, 4, 6]}


@pytest.mark.parametrize(
    ("written", "ages"),
    [
        (["YOY", "1+", "II", "3"], [0, 1, 2, 3]),
        (["0+", "1+", "2+"], [0, 1, 2]),
        (["yoy", "1+"], [0, 1]),
        (["O", "iv", "IX", "X", "XIV", "XXIII"], [0, 4, 9, 10, 14, 23]),
        (["age-0", "Age 2", " 3 yr", "yearling", 4.5, 120], [0, 2, 3, 1, 4.5, 120]),
        (["2", None, "", "NA", np.nan], [2, np.nan, np.nan, np.nan, np.nan]),
        ("2+", 2),
    ],
)
def test_field_notation_is_read_quietly(written, ages):
    np.testing.assert_array_equal(as_ages(written), ages)


@pytest.mark.parametrize("last", ["5+", "V+", ">=5", "5 and older"])
def test_a_plus_group_is_named(last):
    written = pd.Series(["0+", "1", "2", "3", "4", last], index=list("abcdef"))
    with pytest.warns(fd.FitWarning, match="plus group.*catch curves and growth fits"):
        assert as_ages(written).to_dict() == dict(zip("abcdef", range(6), strict=True))


@pytest.mark.parametrize("bad", ["3-4", "unknown", "X", -1, "IIII", "<5", 1998])
def test_what_is_not_an_age_is_refused(bad):
    assert f"{bad!r} at row 2" in refusal(as_ages, ["1", "2", bad])


@pytest.mark.parametrize("ages", [{"age": ["1+", "2"]}, {"1+", "2"}])
def test_ages_must_be_a_column(ages):
    assert 'table["age"]' in refusal(as_ages, ages)


def test_a_doubt_is_raised_once_in_a_table_that_ends_with_sums():
    file = io.StringIO("date,a,b\n1/2/20,10,5\n13/2/20,21,7\n14/2/20,33,9\n,64,21\n")
    with pytest.warns(fd.FitWarning, match="year of two digits") as said:
        assert len(fd.read_table(file, totals="drop")) == 3
    assert len(said) == 1


def test_an_estimator_points_to_as_ages():
    assert "as_ages" in refusal(fd.mortality.catch_curve, ["0+", "1+", "2+"], [90, 40, 20])
    assert "as_ages" in refusal(fd.growth.fit_von_bertalanffy, ["I", "II", "III"], [90, 140, 170])
