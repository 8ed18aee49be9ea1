"""Every kind of table, saved in every ordinary way, reads as the clean file does."""

import csv
import datetime
import io
import re
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishdyn as fd

WALLEYE = fd.datasets.load("escanaba_walleye")
TABLES = {
    "fish": pd.DataFrame(
        {
            "site": ["Étang Léman", "Lake Dora, east", "Lake Dora", "Müritz"],
            "age": [2, 3, np.nan, 4],
            "total length": [226.5, 262, 300, 311.5],
            "weight": [1234.5, 1500, 2500, 980],
        }
    ),
    "counts": fd.datasets.load("apalachicola_bass"),
    "wide": WALLEYE.reset_index().rename_axis(columns=None),
    "long": WALLEYE.stack().rename("catch").reset_index(),
    "harvests": pd.DataFrame(
        {
            "date": pd.to_datetime(["2007-04-20", "2007-11-03", "2008-05-14"]).as_unit("us"),
            "catch": [12500.5, 4300, 800.25],
        }
    ),
    "index": pd.DataFrame({"year": [2001, 2002, 2003], "cpue": [1.25, np.nan, 1.104]}),
    "tags": pd.DataFrame(
        {"year": [2001, 2002], "tagged": [1500, 900], 2001: [120, np.nan], 2002: [64, 101]}
    ),
}


def rows_of(table):
    cells = table.astype(object).where(table.notna(), None)
    return [list(table.columns), *cells.to_numpy().tolist()]


ROWS = {kind: rows_of(table) for kind, table in TABLES.items()}


def as_text(rows, separator=",", *, number="{:.10g}", marks=",.", date="%Y-%m-%d", gap="", **kw):
    to_marks = str.maketrans(",.", marks)

    def cell(value, header):
        if value is None:
            return gap
        if isinstance(value, datetime.date):
            return value.strftime(date)
        if isinstance(value, str) or header:
            return value
        return number.format(value).translate(to_marks)

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, **{"lineterminator": "\n"} | kw)
    writer.writerows([cell(value, i == 0) for value in row] for i, row in enumerate(rows))
    return text.getvalue()


def as_workbook(*, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    for cells in merged:
        page.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def shouted(rows):
    return [[f"  {name}\xa0".upper() for name in rows[0]], *rows[1:]]


def padded(rows):
    blank = [None] * (len(rows[0]) + 2)
    rows = [[None, row[0], None, *row[1:]] for row in rows]
    return [blank, rows[0], blank, rows[1], blank, *rows[2:], blank, blank]


TEXTS = {
    "clean": as_text,
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "spaces": lambda rows: as_text(rows, " ", gap="NA"),
    "decimal commas": lambda rows: as_text(rows, ";", marks=".,"),
    "quoted decimal commas": lambda rows: as_text(rows, ",", marks=".,"),
    "thousands commas": lambda rows: as_text(rows, number="{:,.4f}"),
    "thousands points": lambda rows: as_text(rows, ";", number="{:,.4f}", marks=".,"),
    "thousands spaces": lambda rows: as_text(rows, ";", number="{:,.10g}", marks="\u202f,"),
    "thousands apostrophes": lambda rows: as_text(rows, ";", number="{:,.10g}", marks="'."),
    "exponents": lambda rows: as_text(rows, number="{:.8E}"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "Windows lines": lambda rows: as_text(rows, lineterminator="\r\n"),
    "old Mac lines": lambda rows: as_text(rows, lineterminator="\r"),
    "separator ends each line": lambda rows: as_text(rows).replace("\n", ",\n"),
    "sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "title": lambda rows: "Spring survey\n\n" + as_text(rows),
    "title with commas": lambda rows: "Lake Dora, spring, 2021\n" + as_text(rows, ";", marks=".,"),
    "export details": lambda rows: "Made by,Ann\nSaved,2024-01-31\n\n" + as_text(rows),
    "comments": lambda rows: "# Survey, with notes, by Ann, in May\n" + as_text(rows),
    "code fence": lambda rows: f"```csv\n{as_text(rows)}```\n",
    "untidy header": lambda rows: as_text(shouted(rows)),
    "blank rows and columns": lambda rows: as_text(padded(rows)),
    "units": lambda rows: as_text([rows[0], ["(unit)"] * len(rows[0]), *rows[1:]]),
    "dashes for units": lambda rows: as_text([rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    **{
        f"missing as {gap}": lambda rows, gap=gap: as_text(rows, gap=gap)
        for gap in ["NA", "n/a", "#N/A", "NaN", "NULL", "-", ".", "?", " "]
    },
    **{
        f"dates as {date}": lambda rows, date=date: as_text(rows, date=date)
        for date in [
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d"),
            *("%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00 AM"),
        ]
    },
}
WORKBOOKS = {
    "clean": lambda rows: as_workbook(data=rows),
    "untidy": lambda rows: as_workbook(data=padded(shouted(rows))),
    "merged title": lambda rows: as_workbook(data=[["Survey"], [], [], *rows], merged=["A1:B2"]),
    "notes and empty sheets": lambda rows: as_workbook(about=[["Ask Ann"]], data=rows, spare=[]),
    "numbers as text": lambda rows: as_workbook(
        data=list(csv.reader(io.StringIO(as_text(rows, marks=".,"))))
    ),
}
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def assert_same(read, table):
    pd.testing.assert_frame_equal(read, table, check_exact=True)


@cache  # many layouts give the same bytes, as every form of date does for a table with no dates
def assert_reads_as(kind, content):
    assert_same(fd.read_table(content), TABLES[kind])


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("layout", TEXTS)
def test_layouts_of_text(kind, layout):
    assert_reads_as(kind, TEXTS[layout](ROWS[kind]).encode())


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("layout", WORKBOOKS)
def test_layouts_of_workbooks(kind, layout):
    assert_reads_as(kind, WORKBOOKS[layout](ROWS[kind]))


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(kind, encoding):
    text = "Relevé\n" + as_text(ROWS[kind], "\t", lineterminator="\r\n")
    assert_reads_as(kind, text.encode(encoding))


@pytest.mark.parametrize(
    ("encoding", "sites"),
    [
        ("cp1252", ["Rivière Noire", "Mjøsa", "Cañada"]),
        ("cp1250", ["Třeboň rybník", "Jezioro Śniardwy", "Łebsko"]),
        ("mac_roman", ["Rivière Noire", "Lac Léman", "Müritz"]),
        ("cp1251", ["Озеро Байкал", "Ладожское озеро", "Река Волга"]),
        ("cp1253", ["Λίμνη Κερκίνη", "Λίμνη Τριχωνίδα", "Μεγάλη Πρέσπα"]),
        ("cp932", ["琵琶湖の北", "霞ヶ浦", "サロマ湖"]),
        ("gb18030", ["太湖北部", "鄱阳湖", "长江中游"]),
        ("cp949", ["소양호 상류", "한강 하류", "낙동강"]),
    ],
)
def test_a_code_page_in_doubt_is_guessed_aloud_and_can_be_given(encoding, sites):
    table = pd.DataFrame({"site": sites, "age": [1, 2, 4]})
    content = as_text(rows_of(table)).encode(encoding)
    with pytest.warns(fd.FitWarning, match=f"encoding='{encoding}'"):
        assert_same(fd.read_table(content), table)
    assert_same(fd.read_table(content, encoding=encoding), table)


def test_every_kind_of_source(tmp_path):
    import ipywidgets

    table = TABLES["fish"]
    for content in (as_text(rows_of(table)).encode("utf-8-sig"), as_workbook(a=rows_of(table))):
        path = tmp_path / "my fish (1).DAT"
        path.write_bytes(content)
        file = {"name": "a", "type": "", "size": 1, "content": memoryview(content)}
        button = ipywidgets.FileUpload(value=[file | {"last_modified": datetime.datetime.now()}])
        sources = [path, str(path), content, bytearray(content), memoryview(content)]
        for source in [*sources, io.BytesIO(content), button, button.value, button.value[0]]:
            assert_same(fd.read_table(source), table)
        with path.open("rb") as binary:
            assert_same(fd.read_table(binary), table)
            assert not binary.closed
    assert_same(fd.read_table(io.StringIO("\ufeff" + as_text(rows_of(table)))), table)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("length\n226,5\n262,25\n", {"length": [226.5, 262.25]}),
        ("Lake Dora, 2021\n\nTotal length\n226\n262\n", {"total length": [226, 262]}),
        ("date\n4 March 2021\n", {"date": [pd.Timestamp("2021-03-04")]}),
        ("site name\nLake Dora\nNorth Bay\n", {"site name": ["Lake Dora", "North Bay"]}),
        (
            "  age   length\n    1      234\n   12      300 \n",
            {"age": [1, 12], "length": [234, 300]},
        ),
        ("age length\n1 23,5\n2 30,5\n", {"age": [1, 2], "length": [23.5, 30.5]}),
        (
            "age, site\n1, Lake Dora\n2, North Bay\n",
            {"age": [1, 2], "site": ["Lake Dora", "North Bay"]},
        ),
        ("a,note\n1,thin; old\n2,fat; young\n", {"a": [1, 2], "note": ["thin; old", "fat; young"]}),
        (
            'a,note\n1,"two\nlines"\n2,a 12" net\n',
            {"a": [1, 2], "note": ["two\nlines", 'a 12" net']},
        ),
        ("a,b\n−1.5,１２\n+2,3\n", {"a": [-1.5, 2], "b": [12, 3]}),
        ('a,b\n"1,234",0.5\n"12,34,567",2\n', {"a": [1234, 1234567], "b": [0.5, 2]}),
        ("a;b\n1,234;0,5\n1,500;2\n", {"a": [1.234, 1.5], "b": [0.5, 2]}),
        ("a,b\n1.234,1\n987,2\n", {"a": [1.234, 987], "b": [1, 2]}),
        ("kept,a\nTRUE,1\nfalse,2\n", {"kept": [True, False], "a": [1, 2]}),
        ("tag\n98512101234567891\n7\n", {"tag": ["98512101234567891", "7"]}),
        (
            "a,kind\n1,total\n2,fork\n4,total\n",
            {"a": [1, 2, 4], "kind": ["total", "fork", "total"]},
        ),
        ("# of fish,length\n\nn,mm\n1,90\n3,95\n", {"# of fish": [1, 3], "length": [90, 95]}),
        ("Lake Dora,\nlength,age\n90,\n95,\n99,\n120,3\n", {"length": [90, 95, 99, 120]}),
        ("year,1,2,3\n1,9,5,2\n2,,8,4\n3,,,6\n", {3: [2, 4, 6]}),
        ("year,1,2+\n1990,5,6\n", {"year": [1990], 1: [5], "2+": [6]}),
        (
            ",Fish,\nsite,age,length\nA,1,90\nB,2,95\n",
            {"site": ["A", "B"], "age": [1, 2], "length": [90, 95]},
        ),
        ("a,b,note\n1,2,\n3,5,\n4,9,thin\n7,1,\n", {"a": [1, 3, 4, 7], "b": [2, 5, 9, 1]}),
        ("date\n2021-03-04 6:30 pm\n", {"date": [pd.Timestamp("2021-03-04 18:30")]}),
    ],
)
def test_awkward_but_clear_files(text, expected):
    table = fd.read_table(text.encode())
    assert {name: table[name].tolist() for name in expected} == expected


def test_one_column_of_dates_settles_another():
    table = fd.read_table(b"tagged,caught\n01/02/2024,25/03/2024\n")
    assert table["tagged"][0] == pd.Timestamp("2024-02-01")


def test_what_was_passed_over_is_on_record():
    notes = fd.read_table(b"Spring survey\nage,length\nyears,mm\n1,90\n2,150\n").attrs["notes"]
    assert "Spring survey" in notes[0]
    assert "years | mm" in notes[1]


@pytest.mark.parametrize(
    "content",
    [
        as_text(ROWS["wide"], ";").encode("utf-16"),
        as_text(rows_of(TABLES["long"].sample(frac=1, random_state=1))).encode(),
        WALLEYE.rename_axis(None).to_csv().encode(),
        WALLEYE.add_prefix("Age ").to_csv(sep="\t").encode(),
        as_workbook(
            data=[["Year", "Age"], [None, *WALLEYE.columns], *ROWS["wide"][1:]],
            merged=["A1:A2", "B1:M1"],
        ),
    ],
    ids=["wide", "long", "empty corner", "named ages", "merged headings"],
)
def test_catch_at_age_reaches_the_vpa_wide_or_long(content):
    result = fd.vpa.reconstruct(fd.read_table(content), M=0.4)
    pd.testing.assert_frame_equal(result.N, fd.vpa.reconstruct(WALLEYE, M=0.4).N)


def test_dated_harvests_become_pulses():
    harvests = fd.read_table(b"Date;Catch\n15.03.2021;30,5\n20.10.2021;5\n")
    pulses = fd.biomass.Pulses(fd.tables.decimal_year(harvests["date"]), harvests["catch"])
    stock = fd.biomass.simulate(fd.biomass.Exponential(0.3), 100, [2021, 2022], pulses)
    # 15 March and 20 October begin 73 and 292 days into a year of 365.
    by_hand = ((100 * np.exp(0.3 * 0.2) - 30.5) * np.exp(0.3 * 0.6) - 5) * np.exp(0.3 * 0.2)
    assert stock.biomass[-1] == pytest.approx(by_hand)


@given(st.datetimes(datetime.datetime(1700, 1, 1), datetime.datetime(2200, 1, 1)))
def test_decimal_year_agrees_with_the_standard_library(moment):
    start, end = (datetime.datetime(moment.year + i, 1, 1) for i in (0, 1))
    expected = pytest.approx(moment.year + (moment - start) / (end - start), abs=1e-9)
    assert fd.tables.decimal_year(moment) == expected
    assert fd.tables.decimal_year([moment.isoformat()])[0] == expected
    assert fd.tables.decimal_year(pd.Series({"a": moment}).dt.tz_localize("UTC"))["a"] == expected


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ([2021.5], "2021.5"),
        ([[1], [1, 2]], "must hold dates"),
        ("01/02/2024", "year first"),
        (["2021-02-30"], "2021-02-30"),
        (pd.Series(pd.to_datetime(["2021-01-01", None])), "missing at row 1"),
        (None, "missing"),
        ([], "empty"),
        (TABLES["harvests"], "one column"),
    ],
)
def test_decimal_year_refuses_what_is_not_a_date(dates, message):
    with pytest.raises(fd.InputError, match=re.escape(message)):
        fd.tables.decimal_year(dates)


@given(st.lists(st.floats(-1e15, 1e15).filter(lambda x: x not in (-99, -999, -9999)), min_size=1))
def test_numbers_come_back_to_the_last_digit(values):
    text = "site,x\n" + "".join(f"A,{value!r}\n" for value in values)
    assert fd.read_table(text.encode(), totals="keep")["x"].tolist() == values


def test_rows_keep_their_order_across_blocks():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"age": rng.integers(1, 9, 9000), "length": rng.uniform(50, 400, 9000)})
    assert_same(fd.read_table(table.to_csv(index=False).encode()), table)


def test_all_text_keeps_zeros_and_names_that_look_missing():
    table = fd.read_table(b"id,name,note\n007,Na,x\n008,Null,\n009,Li,y\n", text=True)
    assert table[["id", "name"]].to_numpy().tolist() == [
        ["007", "Na"],
        ["008", "Null"],
        ["009", "Li"],
    ]
    assert table["note"].isna().tolist() == [False, True, False]
