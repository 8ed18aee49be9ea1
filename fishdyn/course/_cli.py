"""The ``fishdyn`` command."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
import sysconfig
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .. import __version__
from .._checks import listed
from .._errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not stop the grading
    parser = _parser()
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if words[:1] == ["lab"] and "--" in words else len(words)
    options = parser.parse_args(words[:split], argparse.Namespace(jupyter=words[split + 1 :]))
    if options.command is None:
        parser.print_help()
        return 0
    # nbgrader runs its helpers by name, and the environment may not have been activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    _save_time()
    try:
        options.run(options)
    except InputError as error:
        print(f"fishdyn: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"fishdyn: cannot use {error.filename}: {error.strerror or error}.", file=sys.stderr)
        return 1
    return 0


def _save_time() -> None:
    """Turn off work that no command needs. Each command imports its own modules afterwards."""
    # jsonschema would spend over a second on a grammar for IRIs, which no notebook's schema uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(100_000)  # at the default, Sphinx spends a quarter of its time collecting


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("fishdyn", description="A course in fish population dynamics.")
    parser.add_argument("--version", action="version", version=f"fishdyn {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, run: object, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    def folder(text: str) -> Path:
        return Path(text).expanduser()

    lab = command("lab", _lab, "Open the course in JupyterLab. Your edits are kept.")
    lab.add_argument(
        "folder", nargs="?", type=folder, default="fishdyn-course", help="default: %(default)s"
    )
    lab.add_argument("--port", type=int, help="default: the first free one from 8888")
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    lab.epilog = "Anything after -- goes to JupyterLab."

    copy = command("copy", _copy, "Lay out the notebooks in a folder. Your edits are kept.")
    copy.add_argument("folder", type=folder)

    fetch = command("fetch", _fetch, "Download every data set, for a room with no network.")
    fetch.add_argument("folder", nargs="?", type=folder, help="also copy the files here")

    assign = command("assign", _assign, "Set up an nbgrader course, or add exercises to one.")
    assign.add_argument("folder", type=folder)
    assign.add_argument("exercises", nargs="+", help="such as 03, field_1 or your_own.ipynb")
    assign.add_argument("--roster", type=folder, help="the class list, as it was exported")
    assign.add_argument("--id-column", help="the roster's column of IDs, if not the one chosen")
    assign.add_argument("--term", help="a key, such as 2027-spring, that gives new numbers")

    grade = command("grade", _grade, "Run the submitted notebooks, and write marks and feedback.")
    grade.add_argument("folder", type=folder)
    grade.add_argument("exercises", nargs="*", help="default: all that were assigned")
    grade.add_argument("--submissions", type=folder, help="a downloaded zip archive or folder")
    grade.add_argument(
        "--marks", type=folder, action="append", default=[], help="saved from the marking page"
    )
    grade.add_argument("--column", help="the roster's column to put one exercise's marks in")
    grade.add_argument("--timeout", type=int, default=30, help="seconds for a cell (default: 30)")
    grade.add_argument("--no-run", action="store_true", help="only write the marks so far")

    slides = command("slides", _slides, "Make a lecture from a chapter.")
    slides.add_argument("chapter", help="a chapter number, or your own notebook")
    slides.add_argument(
        "folder", nargs="?", type=folder, default="slides", help="default: %(default)s"
    )
    slides.add_argument("--format", choices=["html", "pptx"], default="html", help="default: html")

    site = command("site", _site, "Build the course and the API reference as a static site.")
    site.add_argument("folder", nargs="?", type=folder, default="site", help="default: %(default)s")
    site.add_argument("--repository", help="the course's public git address, for Binder buttons")
    for sub in (slides, site):
        sub.add_argument("--no-run", action="store_true", help="use the stored, still pictures")
    return parser


def _copy(options: argparse.Namespace) -> None:
    from ._material import lay_out

    lay_out(options.folder)


def _fetch(options: argparse.Namespace) -> None:
    from ..datasets._catalog import fetch_all

    fetch_all(options.folder)


def _lab(options: argparse.Namespace) -> None:
    from jupyterlab.labapp import LabApp

    from ._material import FIRST_CHAPTER, lay_out

    lay_out(options.folder)
    print("Starting JupyterLab. To stop it, press Ctrl+C twice in this window.", flush=True)
    os.chdir(options.folder)
    arguments = [
        f"--ServerApp.root_dir={Path.cwd()}",
        f"--LabApp.default_url=/lab/tree/{FIRST_CHAPTER}",
    ]
    if options.port is not None:
        arguments.append(f"--port={options.port}")
    if options.no_browser:
        arguments.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container, where there is no other user
    LabApp.launch_instance([*arguments, *options.jupyter])


def _assign(options: argparse.Namespace) -> None:
    _needs("nbgrader")
    from ._assigning import assign

    assign(options.folder, options.exercises, options.roster, options.id_column, options.term)
    print(f"When the work is in, run: fishdyn grade {options.folder} --submissions ZIP_OR_FOLDER")


def _grade(options: argparse.Namespace) -> None:
    _needs("nbgrader")
    from ._grading import grade

    grade(
        options.folder,
        options.exercises,
        options.timeout,
        run=not options.no_run,
        submissions=options.submissions,
        marks=options.marks,
        column=options.column,
    )


def _slides(options: argparse.Namespace) -> None:
    from ._slides import make_slides

    deck, notebook = make_slides(
        options.chapter, options.folder, options.format, not options.no_run
    )
    program = "a browser" if options.format == "html" else "PowerPoint"
    print(f"Open {deck} in {program}. To change the lecture, edit {notebook}")


def _site(options: argparse.Namespace) -> None:
    _needs("sphinx", "myst_nb", "furo")
    from ._site import build_site

    home = build_site(options.folder, options.repository, run=not options.no_run)
    print(f"Open {home} in a browser.")


def _needs(*packages: str) -> None:
    if missing := [name for name in packages if find_spec(name) is None]:
        raise InputError(
            f"This command needs {listed(missing)}. In the folder that you installed fishdyn "
            f'from, run: "{sys.executable}" -m pip install ".[instructor]"'
        )
