"""Nothing is misread in silence: each fault is named, with the argument that settles it."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishdyn as fd
from fishdyn.tables import _source

from .test_tables_reading import as_workbook

FEB_1, JAN_2 = pd.Timestamp("2024-02-01"), pd.Timestamp("2024-01-02")
NAN = pytest.approx(np.nan, nan_ok=True)
TWO_SHEETS = as_workbook(bass=[["a"], [1]], perch=[["a"], [2]])


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def repacked(content, old, new):
    """A workbook with its XML edited, for what openpyxl cannot write."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(packed, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(old, new, before.read(name)), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "named", "settled_by", "a"),
    [
        ('b,a\n1,987\n2,"1,234"\n', "'1,234' in cell B3", {"decimal": "."}, [987, 1234]),
        ("b;a\n1;1,234\n", "'1,234' in cell B2", {"decimal": ","}, [1.234]),
        ("b;a\n1;1.234\n", "'1.234' in cell B2", {"decimal": ","}, [1234]),
        ("b\ta\n1\t987\n2\t1.234\n", "'1.234' in cell B3", {"decimal": ","}, [987, 1234]),
        (as_workbook(s=[["a"], [0.5], ["1,234"]]), "cell A3", {"decimal": "."}, [0.5, 1234]),
        ("a,b\n01/02/2024,1\n", "'01/02/2024' in cell A2", {"day_first": True}, [FEB_1]),
        ("a,b\n01.02.2024,1\n", "'01.02.2024' in cell A2", {"day_first": False}, [JAN_2]),
        ("a,b\n1,5\n2,6\nTotal,11\n", "Row 4 (Total | 11)", {"totals": "drop"}, [1, 2]),
        ("s,a\nA,5\nA total,5\nB,6\nSUM:,6\n", "are 3 and 5", {"totals": "drop"}, [5, 6]),
        ("s,a\nA,5\nB,7\nMean,6\n", "Row 4", {"totals": "keep"}, [5, 7, 6]),
        ("a,s\n5,A\n7,B\n12,Total\n", "Row 4", {"totals": "drop"}, [5, 7]),
        ("a,b\n1,5\n2,6\n3,7\n,18\n", "Row 5 (18) holds the sum", {"totals": "drop"}, [1, 2, 3]),
        ("a,b\n1,5\n2,6\n3,7\n6,18\n", "Row 5", {"totals": "keep"}, [1, 2, 3, 6]),
        ("s,a\nA,5\nB,6\nC,7\nKaikki,18\n", "Row 5", {"totals": "drop"}, [5, 6, 7]),
        ("b,a\n" + ",2\n1,3\n" * 2 + ",10\n", "Row 6", {"totals": "drop"}, [2, 3, 2, 3]),
        ("s,a\nA,1\nB,2\nC,3\nD,6\nTotal,12\n", "Row 6", {"totals": "drop"}, [1, 2, 3, 6]),
        ("Dora\na\n5\n6\n", "'a' in cell A2", {"header_row": 2}, [5, 6]),
        ("a\n1\nx\nx\nx\n2\n", "3 such cells", {"missing": ["x"]}, [1, NAN, NAN, NAN, 2]),
        ("b,a\n1,5\n\n2,lost\n3,7\n", "'lost' in cell B4", {"missing": ["lost"]}, [5, NAN, 7]),
        ("b,a\n1,about 5\n2,6\n3,7\n", "'about 5' in cell B2", {"skip_rows": [2]}, [6, 7]),
        ("b,a\n1,11\n2,12+\n", "'12+' in cell B3", {"text": ["a"]}, ["11", "12+"]),
        ("b,a\n1,5\n2,inf\n", "'inf' in cell B3", {"missing": ["inf"]}, [5, NAN]),
        ("b,a\n1,5\n2,10²\n", "cell B3", {"skip_rows": [3]}, [5]),
        ("b,a\n1,5\n2,3-Apr\n", "'3-Apr' in cell B3", {"skip_rows": [3]}, [5]),
        ("b,a\n1,5\n2,6\n3,2021-03-04\n", "cell B4", {"skip_rows": [4]}, [5, 6]),
        ("a,b\n2024-02-01,1\nspring,2\n", "is not a date", {"skip_rows": [3]}, [FEB_1]),
        ("a,b\n2024-02-30,1\n", "not a day in the calendar", {"text": ["a"]}, ["2024-02-30"]),
        ("a,b\n1,5\n2,1,234\n3,7\n", "Row 3 (2 | 1 | 234) has 3", {"skip_rows": [3]}, [1, 3]),
        ("a,b,note\n1,5,\n2,1,234,\n3,7,\n", "Row 3", {"skip_rows": [3]}, [1, 3]),
        ("a,b,c\n1,5,6\n2,7\n3,1,2\n", "Row 3 (2 | 7) has 2", {"fill_short_rows": True}, [1, 2, 3]),
        ("a,b\n1,5\n2,6\nSource: Ann\n", "Row 4", {"skip_rows": [4]}, [1, 2]),
        ("1,155\n2,283\n", "Row 1 (1 | 155) looks like data", {"names": ["a", "b"]}, [1, 2]),
        ("F,1,155\nM,2,283\n", "looks like data", {"names": ["s", "a", "b"]}, [1, 2]),
        ("L,l\n1,5\n", "Columns A and B", {"header_row": 1, "names": ["a", "b"]}, [1]),
        ("fish,size\na,b\n1,5\n2,6\n", "Rows 1 and 2", {"header_row": 2}, [1, 2]),
        ("a,b\nwinters,snout to tail\n1,5\n2,6\n", "Rows 1 and 2", {"skip_rows": [2]}, [1, 2]),
        (TWO_SHEETS, "'bass' and 'perch'", {"sheet": "bass"}, [1]),
        (as_workbook(s=[["a"], [1], ["#DIV/0!"]]), "cell A3", {"missing": ["#DIV/0!"]}, [1, NAN]),
        (as_workbook(s=[["a"], [1], ["=A2"]]), "Cell A3", {"missing": ["#UNSAVED!"]}, [1, NAN]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_fault_is_named_with_the_argument_that_settles_it(content, named, settled_by, a):
    with pytest.raises(fd.InputError, match=re.escape(named)) as caught:
        fd.read_table(as_bytes(content))
    for argument, value in settled_by.items():
        assert f"{argument}={'[' if argument == 'names' else repr(value)}" in str(caught.value)
    assert fd.read_table(as_bytes(content), **settled_by)["a"].tolist() == a


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1;12.5\n2;12,5\n", "'12.5' in cell B2 (column 'b') has a decimal point"),
        ("a,b\n13/01/2024,1\n01/13/2024,2\n", "cell A3 (column 'a') has the month first"),
        ("a,b\n1,5\n2,6\n\na,b\n3,7\n", "second table"),
        ("a,b\n1,1e999\n", "too large"),
        ('a,s,b\n1,Dora,5\n2,",6\n3,",7\n4,Dora,8\n', "Cell B3 opens a quotation"),
        ('a,s\n1,"Dora\n2,Bay\n3,Bay\n', "Cell B2 opens a quotation"),
        ('a,s\n1,"Dora\n' + "2,Bay\n" * 30_000, "Row 2 has a cell far too long"),
        ("a,b\n1,5,6\n2,7,8\n", "Row 2"),
        ("s,a\nLéman,1\n".encode() + "Müritz,2\n".encode("cp1252"), "Line 3"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "Line 2"),
        ("", "empty"),
        (" \n,,\n", "no rows of data"),
        ("age,length\n", "no rows of data"),
        (as_workbook(s=[]), "no rows of data"),
        (as_workbook(s=[["year", 1, "=B1+1"], [1990, 5, 6]]), "cell C1 is a formula"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "old .xls"),
        (b"%PDF-1.7", "a PDF"),
        (b"\x89PNG\r\n", "a picture"),
        (b"\x1f\x8b\x08", "compressed"),
        (bytes(range(256)), "neither text"),
        ("<html><table><tr><td>1", "web page"),
        ('[{"age": 1, "length": 90}]', "JSON"),
        (b"PK\x05\x06" + bytes(18), "zip archive"),
        (TWO_SHEETS[:900], "damaged"),
        ("a," * 2001, "limit"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_fault_that_must_be_mended_in_the_file(content, message):
    with pytest.raises(fd.InputError, match=re.escape(message)):
        fd.read_table(as_bytes(content))


@pytest.mark.parametrize(
    ("content", "message", "a"),
    [
        ("b\ta\n1\t1.234\n", "'1.234' in cell B2", [1.234]),
        ("a,b\n5,1\n-999,2\n", "missing=['-999']", [5, -999]),
        ("a,b\n20-Apr-56,1\n", "read as 1956-04-20", [pd.Timestamp("1956-04-20")]),
        ("x,y\n1,2\n\nb,a,c\n1,5,6\n2,3,4\n7,1,1\n", "two tables", [5, 3, 1]),
        ("date,a\n45323,1\n", "number for 2024-02-01", [1]),
        ("s,a\nA,1\nB,2\nCounted by Ann,\n", "skip_rows=[4]", [1, 2, NAN]),
        (as_workbook(s=[["a"], [1], [2, "thin"], [3], [5]]), "Column B has no name", [1, 2, 3, 5]),
        (as_workbook(s=[["a", "b"], [9, 1], [None, 2]], merged=["A2:A3"]), "A2 is merged", [9, 9]),
        (
            as_workbook(s=[["a"], [datetime.date(2024, 1, 2)], ["13/02/2024"]]),
            "swap day and month",
            [JAN_2, pd.Timestamp("2024-02-13")],
        ),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_guess_is_made_aloud_and_kept(content, message, a):
    with pytest.warns(fd.FitWarning, match=re.escape(message)):
        table = fd.read_table(as_bytes(content))
    assert table["a"].tolist() == a
    assert message in " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    "option",
    [
        {"sheet": "bass"},
        {"header_row": 0},
        {"header_row": 9},
        {"skip_rows": [9]},
        {"skip_rows": "last"},
        {"names": ["a"]},
        {"totals": True},
        {"text": ["c"]},
        {"decimal": ";"},
        {"decimal": ","},
        {"day_first": "yes"},
        {"separator": "tab"},
        {"encoding": "klingon"},
        {"encoding": 8},
    ],
    ids=str,
)
def test_bad_option_is_named(option):
    with pytest.raises(fd.InputError, match=next(iter(option))):
        fd.read_table(b"a,b\n1,2.5\n", **option)


def test_sheet_by_name_or_position():
    assert fd.read_table(TWO_SHEETS, sheet=" Perch")["a"][0] == 2
    assert fd.read_table(TWO_SHEETS, sheet=2)["a"][0] == 2
    with pytest.raises(fd.InputError, match="'bass' and 'perch'"):
        fd.read_table(TWO_SHEETS, sheet=0)


def test_saved_values_of_formulas_are_read():
    content = as_workbook(s=[["a", "b"], [1, 5], ["=A2+1", 6], [4, '=""'], [8, 7]])
    content = repacked(content, rb"(A2\+1</f>)(<v ?/>|<v></v>)", rb"\1<v>2</v>")
    table = fd.read_table(repacked(content, rb'<c r="B4"', b'<c r="B4" t="str"'))
    assert table.to_dict("list") == {"a": [1, 2, 4, 8], "b": [5, 6, NAN, 7]}


def test_a_sheet_that_understates_its_size_loses_no_rows():
    content = repacked(as_workbook(s=[["a"], [1], [2]]), b'ref="A1:A3"', b'ref="A1:A2"')
    assert fd.read_table(content)["a"].tolist() == [1, 2]


def test_a_label_merged_down_its_rows_is_given_to_each():
    content = as_workbook(s=[["site", "a"], ["Dora", 1], [None, 2]], merged=["A2:A3"])
    assert fd.read_table(content)["site"].tolist() == ["Dora", "Dora"]


def test_bad_sources(tmp_path):
    (tmp_path / "fish.csv").write_bytes("é\n1\n".encode("cp1252"))
    closed, spent = io.BytesIO(), io.BytesIO(b"a\n1\n")
    closed.close()
    spent.read()
    with (tmp_path / "fish.csv").open(encoding="utf-8") as wrongly_opened:
        for source, message in [
            ((tmp_path / "fish.csv").as_uri(), "only files on this computer"),
            (tmp_path / "Fish.cvs", "Did you mean 'fish.csv'"),
            (tmp_path / "a" / "b.csv", "no file called"),
            (tmp_path, "folder"),
            ("a,b\n1,2\n", "io.StringIO"),
            (None, "NoneType"),
            (pd.DataFrame({"a": [1]}), "DataFrame"),
            ((), "No file has been uploaded"),
            (({"content": b"a"}, {"content": b"b"}), "2 files"),
            (closed, "cannot be read"),
            (spent, "read once already"),
            (wrongly_opened, '"rb"'),
        ]:
            with pytest.raises(fd.InputError, match=message):
                fd.read_table(source)


def test_size_limit_is_applied_before_reading(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(_source.MOST_BYTES + 1)
    with pytest.raises(fd.InputError, match="limit of 100 MB"):
        fd.read_table(tmp_path / "big.csv")


def test_size_limit_of_other_sources(monkeypatch):
    class Endless:
        def read(self, size):
            return b"1\n" * (size // 2)

    monkeypatch.setattr(_source, "MOST_BYTES", 1000)
    for source in (Endless(), bytes(1001), io.StringIO("1" * 1001)):
        with pytest.raises(fd.InputError, match="limit"):
            fd.read_table(source)


def test_small_workbook_that_unpacks_huge_or_sprawls(monkeypatch):
    sprawling = repacked(as_workbook(s=[["a"], [1], [2]]), b'r="A3"', b'r="XFD3"')
    with pytest.raises(fd.InputError, match="2,000 columns"):
        fd.read_table(sprawling)
    monkeypatch.setattr(_source, "MOST_UNPACKED_BYTES", 1_000_000)
    swollen = repacked(TWO_SHEETS, b"<sheetData>", b" " * 1_000_000 + b"<sheetData>")
    assert len(swollen) < 10_000
    with pytest.raises(fd.InputError, match="unpacks to 2 MB"):
        fd.read_table(swollen)


CELLS = ["", "1", "2", "2.5", "1,234", "NA", "a", "b", "Total", "1/2/2024", '"', "mm", "é", "date"]


# Nonsense may be refused, but must not crash. Valid tables are tested by the next.
@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    st.sampled_from([{}, {"totals": "drop"}, {"fill_short_rows": True}, {"names": ["x", "y"]}]),
)
def test_any_jumble_gives_a_table_or_an_input_error(rows, separator, options):
    text = "\n".join(map(separator.join, rows))
    with warnings.catch_warnings(), contextlib.suppress(fd.InputError):
        warnings.simplefilter("ignore", fd.FitWarning)
        table = fd.read_table(text.encode(), **options)
        assert table.columns.is_unique
        assert 0 < len(table) <= len(rows)


@given(
    st.lists(
        st.tuples(st.sampled_from(["Dora", "Erie"]), st.integers(0, 120), st.integers(1, 9999)),
        min_size=1,
    ),
    st.sampled_from([", .", "; ,", "\t .", "\t ,", "| ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "Spring survey\r\n\r\n"]),
)
def test_any_valid_table_is_read_whole(rows, marks, encoding, title):
    fish = pd.DataFrame(rows, columns=["lake", "age", "length"])
    fish["length"] = fish["length"] / 10 + 0.05
    text = fish.to_csv(index=False, sep=marks[0], decimal=marks[2], float_format="%.2f")
    table = fd.read_table((title + text).encode(encoding), totals="keep")
    pd.testing.assert_frame_equal(table, fish, check_dtype=False)
