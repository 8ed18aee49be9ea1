"""The template notebook, run on files that it has never seen."""

import datetime
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import fishdyn as fd

NOTEBOOK = Path(__file__).parent.parent / "chapters" / "your_own_data.ipynb"
TROUT = {
    "length_column, length_unit": ("TL (cm)", "cm"),
    "weight_column, weight_unit": ("mass (kg)", "kg"),
    "age_column": "annuli",
}
pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def send(name, content, upload=None):
    """Do what the browser does when a student chooses a file."""
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    upload = upload or fd.explore.Upload()
    if upload.button.disabled:
        upload.clear()
    upload.button.value = [file | {"last_modified": datetime.datetime(2024, 1, 1)}]


def run_all(settings):
    code = "\n".join(c.source for c in nbformat.read(NOTEBOOK, 4).cells if c.cell_type == "code")
    for name, value in settings.items():
        code, changes = re.subn(rf"(?m)^{name} = .*$", f"{name} = {value!r}", code)
        assert changes == 1
    names = {}
    with fd.plots._plot.styled():  # so that the notebook's style does not outlast it
        exec(code, names)
    return names


def trout():
    """Linf 80 cm, k 0.15, t0 0, b 3.2, and Z 0.4 from age 3. A third were not aged."""
    rng = np.random.default_rng(3)
    age = 2 + rng.geometric(1 - np.exp(-0.4), 1500)
    length = 80 * (1 - np.exp(-0.15 * age)) * rng.lognormal(0, 0.05, age.size)
    weight = 5e-6 * length**3.2 * rng.lognormal(0, 0.05, age.size)
    annuli = pd.Series(age, dtype="Int64").mask((rng.random(age.size) < 1 / 3) & (age < 9))
    return pd.DataFrame({"Net": "A", "TL (cm)": length, "Mass (kg)": weight, "Annuli": annuli})


def as_saved(table):
    text = table.round(3).to_csv(sep=";", decimal=",", index=False, na_rep="n/a")
    return f"Relevé de truites\n\n{text}".encode("cp1252")


def test_another_students_file_in_cm_and_kg(capsys):
    send("trout $1$.csv", as_saved(trout()))
    result = run_all(TROUT)
    assert result["Linf"] == pytest.approx(80, rel=0.03)
    assert result["k"] == pytest.approx(0.15, rel=0.06)
    assert result["b"] == pytest.approx(3.2, abs=0.03)
    assert result["Z"] == pytest.approx(0.4, abs=0.06)
    shown = capsys.readouterr().out
    assert "Data in use: trout _1_.csv" in shown
    assert "SIMULATED" not in shown
    assert result["suspects"].empty
    report = Path("fishdyn-files/report-001")
    assert len(list(report.iterdir())) == len(result["report"])
    limit = re.search(r"length: ([\d.]+) cm", (report / "recommendation.txt").read_text())[1]
    limits = fd.read_table(report / "limits.xlsx").set_index("limit (cm)")
    safe = limits[limits["spr"] >= 0.3]
    assert safe.loc[float(limit), "yield"] >= 0.95 * safe["yield"].max()


def test_no_weights_and_a_change_of_units_leave_the_limit_alone(tmp_path):
    fish = trout().drop(columns="Mass (kg)").round(1)
    settings = TROUT | {"weight_column, weight_unit": (None, None)}
    send("cm.csv", as_saved(fish))
    in_cm = run_all(settings)
    fish.assign(**{"TL (cm)": (10 * fish["TL (cm)"]).round()}).to_excel("mm.xlsx", index=False)
    send("mm.xlsx", Path("mm.xlsx").read_bytes())
    in_mm = run_all(settings | {"length_column, length_unit": ("tl (cm)", "mm")})
    assert "there are no weights" in in_cm["report"]["recommendation"]
    assert in_mm["M"] == pytest.approx(in_cm["M"])
    cm, mm = (float(x["doubts"]["limit"].iloc[0].split()[0]) for x in (in_cm, in_mm))
    assert mm == 10 * cm


def test_no_limit_is_chosen_for_a_stock_with_no_sign_of_fishing():
    send("trout.csv", as_saved(trout()))
    advice = run_all(TROUT | {"known_M": 0.6})["report"]["recommendation"]
    assert "length: none can be chosen" in advice
    assert "Z is no more than M" in advice


def test_unchanged_settings_get_a_message_with_the_columns():
    send("trout.csv", as_saved(trout()))
    with pytest.raises(fd.InputError, match=r"length_column is 'length'.*'tl \(cm\)'"):
        run_all({})


def test_no_limit_comes_from_a_fit_that_did_not_converge():
    age = np.repeat([1, 2, 3, 4, 5], [40, 20, 10, 5, 3])
    send("young.csv", pd.DataFrame({"age": age, "length": 50 * age + age**2}).to_csv().encode())
    with pytest.warns(fd.FitWarning), pytest.raises(fd.InputError, match="did not converge"):
        run_all({"weight_column, weight_unit": (None, None)})
    assert not Path("fishdyn-files/report-001").exists()


def test_an_upload_outlasts_its_button_until_it_is_replaced_or_cleared():
    assert fd.explore.Upload().path is None
    assert not Path("fishdyn-files").exists()
    send("a.csv", b"first")
    first = fd.explore.Upload().path
    send("a.csv", b"second")
    assert (first.read_bytes(), fd.explore.Upload().path.read_bytes()) == (b"first", b"second")
    fd.explore.Upload().clear()
    assert fd.explore.Upload().path is None
    assert first.exists()


def test_an_odd_name_stays_inside_the_folder(tmp_path):
    send("../a:b.csv", b"1")
    assert fd.explore.Upload().path.parent == tmp_path / "fishdyn-files" / "upload-001"


def test_an_upload_that_is_lost_cannot_leave_the_old_file_in_use(capsys):
    send("trout.csv", as_saved(trout()))
    upload = fd.explore.Upload()
    assert upload.button.disabled
    upload.clear()
    assert not upload.button.disabled
    # Python hears nothing of a file that is too large, so there is nothing to send here.
    with pytest.raises(fd.InputError, match="SIMULATED sample has the columns"):
        run_all(TROUT)
    assert "NO FILE OF YOURS HAS ARRIVED" in capsys.readouterr().out


def test_the_same_file_can_be_chosen_again():
    upload = fd.explore.Upload()
    send("a.csv", b"1", upload)
    send("a.csv", b"1", upload)
    assert upload.path.read_bytes() == b"1"


@pytest.mark.filterwarnings("ignore::fishdyn.FitWarning")
def test_typing_errors_are_listed_and_reach_the_recommendation():
    fish = trout()
    fish.loc[10, "Mass (kg)"] *= 10
    fish.loc[20, "TL (cm)"] /= 10
    fish.loc[30, "Annuli"] = 44
    send("trout.csv", as_saved(fish))
    result = run_all(TROUT)
    assert list(result["suspects"].index) == [10, 20, 30]
    assert "look like typing errors: 3" in result["report"]["recommendation"]


def test_an_upload_that_could_not_be_kept_is_not_replaced_by_the_sample():
    Path("fishdyn-files").write_text("a file where the folder should be")
    send("a.csv", b"1")
    with pytest.raises(fd.InputError, match="not kept"):
        run_all({})
