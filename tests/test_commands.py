"""`fishdyn copy`, `slides` and `site`."""

import os
import subprocess
import sys

import pytest

from fishdyn.course import _cli
from fishdyn.course._cli import main
from fishdyn.course._material import notebooks

CHAPTERS = [path for path in notebooks("chapters") if path.name[:2].isdigit()]


def test_copy_lays_out_chapters_and_blank_exercises_only(tmp_path):
    assert main(["copy", str(tmp_path / "new" / "cours d'été")]) == 0
    (folder,) = (tmp_path / "new").iterdir()
    assert len(list(folder.glob("chapters/*.ipynb"))) == 17
    assert len(list(folder.glob("exercises/*"))) == 14
    assert not any("SOLUTION" in path.read_text("utf-8") for path in folder.rglob("*.ipynb"))


def test_copy_keeps_edits_and_restores_what_is_missing(tmp_path, capsys):
    main(["copy", str(tmp_path)])
    edited, deleted, linked = sorted(tmp_path.glob("chapters/*"))[:3]
    edited.write_text("my work")
    deleted.unlink()
    linked.unlink()
    linked.symlink_to(tmp_path / "elsewhere")
    assert main(["copy", str(tmp_path)]) == 0
    assert edited.read_text() == "my work"
    assert deleted.read_bytes() == CHAPTERS[1].read_bytes()
    assert not (tmp_path / "elsewhere").exists()
    assert f"Kept your own chapters/{edited.name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["copy", "notes.ipynb"], "is a file"),
        (["copy", "notes.ipynb/inside"], "cannot use"),
        (["slides", "99"], "no chapter '99'"),
        (["slides", "notes.ipynb"], "not a Jupyter notebook"),
        (["site", "."], "already holds other files"),
        (["grade", "."], "not a course folder"),
        (["assign", "class", "15"], "no exercise '15'"),
        (["assign", "class", str(notebooks("exercises")[0])], "not a student's copy"),
    ],
)
def test_mistakes_get_a_message_and_change_nothing(arguments, says, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.ipynb").write_text("mine")
    assert main(arguments) != 0
    assert says in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("notes.ipynb", "mine")
    ]


def test_a_missing_extra_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setattr(_cli, "find_spec", lambda name: None)
    assert main(["grade", "class"]) == 2
    assert f'"{sys.executable}" -m pip install ".[instructor]"' in capsys.readouterr().err


def test_assign_works_without_the_environment_activated(tmp_path):
    command = [sys.executable, "-m", "fishdyn", "assign", tmp_path, "1"]
    subprocess.run(command, env=os.environ | {"PATH": os.defpath}, check=True, capture_output=True)
    assert (tmp_path / "gradebook.db").is_file()


def test_a_name_that_the_terminal_cannot_show_stops_nothing(tmp_path):
    command = [sys.executable, "-m", "fishdyn", "copy", tmp_path / "魚"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
