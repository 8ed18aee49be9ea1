"""The Explorer class, with pictures written as an instructor would write them."""

from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import fishdyn as fd
from fishdyn.explore import Choice, Explorer, Slider, Toggle

AGE = np.linspace(0, 10)


def cohort(ax, Z, log=False):
    ax.plot(AGE, fd.mortality.survivors(1000, Z, AGE), label="Alive")
    ax.fill_between(AGE, 0.001, 500 * np.exp(-Z * AGE), alpha=0.3, label="Half")
    ax.set(xlabel="Age", ylabel="Fish", ylim=(1, 1000))
    if log:
        ax.set_yscale("log")
    ax.legend(loc="lower left")
    return {"<Z>": Z}


def pixels(png):
    return np.asarray(Image.open(BytesIO(png)).convert("RGB"), dtype=int)


def make(Z=0.5):
    return Explorer(cohort, Z=Slider("Z", -1, 2, Z), log=Toggle("Log scale"))


def test_the_fast_path_gives_the_picture_that_matplotlib_would(monkeypatch):
    explorer = make()
    with monkeypatch.context() as patch:
        patch.setattr(explorer.figure.canvas, "draw", lambda: pytest.fail("a full redraw"))
        explorer.controls["Z"].value = 0.2
    file = BytesIO()
    explorer.figure.set_layout_engine("none")
    explorer.figure.savefig(file, format="png", dpi=100)
    different = np.abs(pixels(explorer.png) - pixels(file.getvalue())).max(axis=2) > 40
    assert different.mean() < 0.001  # only where the data cross a spine
    assert explorer.png == make(0.2).png


def test_nothing_is_left_over_from_another_setting():
    explorer = make()
    start = explorer.png
    explorer.controls["log"].value = True
    explorer.controls["log"].value = False
    assert explorer.png == start


def test_a_senseless_setting_shows_a_message_and_recovers():
    explorer = make()
    start = explorer.png
    explorer.controls["Z"].value = -1
    assert isinstance(explorer.error, fd.InputError)
    assert "Z must be zero or more" in explorer.message
    assert explorer.numbers == {}
    explorer.reset()
    assert (explorer.png, explorer.message, explorer.controls["Z"].value) == (start, "", 0.5)


def test_automatic_limits_hold_still_until_the_data_leave_them():
    def rising(ax, top):
        ax.plot([0, 1], [0, top])

    explorer = Explorer(rising, top=Slider("Top", 1, 100, 10))
    start = explorer.figure.axes[0].get_ylim()
    explorer.controls["top"].value = 8
    assert explorer.figure.axes[0].get_ylim() == start
    explorer.controls["top"].value = 50
    assert explorer.figure.axes[0].get_ylim()[1] > 50


def test_colour_bars_do_not_pile_up():
    def image(ax, power):
        ax.figure.colorbar(ax.imshow(np.outer(AGE, AGE) ** power))

    explorer = Explorer(image, power=Slider("Power", 1, 3, 1, step=1))
    explorer.controls["power"].value = 3
    assert len(explorer.figure.axes) == 2


def test_a_slow_explorer_waits_for_release_and_shows_that_it_is_busy():
    explorer = Explorer(cohort, slow=True, Z=Slider("Z", 0, 2, 0.5))
    shown = []
    explorer._status.observe(lambda change: shown.append(change["new"]), names="value")
    explorer.controls["Z"].value = 1
    assert not explorer.controls["Z"].continuous_update
    assert shown == ["Working…", ""]


def test_labels_stay_text():
    assert "&lt;Z&gt;" in make()._caption()["text/html"]


@pytest.mark.parametrize(
    ("build", "says"),
    [
        (lambda: Explorer(cohort, Z=(0, 1)), "must be a Slider"),
        (lambda: Explorer(cohort, M=Slider("M", 0, 1, 0)), r"function of \(ax1, M\)"),
        (lambda: Slider("Z", 0, 1, 5), "starts at 5"),
        (lambda: Explorer(cohort, Z=Choice("Z", [1, 2], 3)), "a value among them"),
    ],
)
def test_an_authors_mistakes_are_explained(build, says):
    with pytest.raises(fd.InputError, match=says):
        build()


def test_a_fault_in_the_function_is_raised_for_its_author():
    with pytest.raises(ZeroDivisionError):
        Explorer(lambda ax, x: 1 / x, x=Slider("x", 0, 1, 0))
