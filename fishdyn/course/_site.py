"""The whole course as a static site, from the stored outputs. Nothing is run."""

from __future__ import annotations

import inspect
import shutil
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat
from sphinx.cmd.build import build_main

import fishdyn

from .._display import Displayed
from .._errors import InputError
from ._material import material, notebooks

_STAMP = ".fishdyn-site"
_CONFIG = f"""
project = html_title = "fishdyn"
release = {fishdyn.__version__!r}
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
suppress_warnings = ["ref.python"]  # several results have an attribute of one name
html_static_path = ["static"]
html_css_files = ["course.css"]

def setup(app):
    from fishdyn.course._site import is_result

    def signature(app, what, name, member, options, arguments, returns):
        return ("", None) if arguments and is_result(member) else None

    app.connect("autodoc-process-signature", signature)
"""
_CSS = """
.cell_output img { height: auto !important; max-width: 100%; }
.cell_output .text_html { overflow-x: auto; }
body[data-theme="dark"] .cell_output .text_html { background: none; color: inherit; }
.cell_output td, .cell_output th { padding: 0.2em 0.6em; text-align: right; font-size: 0.85em; }
details { margin: 1em 0; }
"""
_FRONT = """# fishdyn

A course in fish population dynamics. These pages show every lesson with its results and
pictures. To drag the sliders and have your answers checked, run `fishdyn lab`.
"""


def build_site(folder: Path) -> Path:
    """Build the site in a new folder, or over an earlier build. Returns its front page."""
    if folder.exists() and any(folder.iterdir()) and not (folder / _STAMP).exists():
        raise InputError(f"{folder} already holds other files. Name a new or empty folder.")
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        _write_sources(source)
        status = build_main(["-q", "-d", f"{scratch}/cache", str(source), str(built)])
        if status:
            raise InputError("Sphinx could not build the site; its messages are above.")
        (built / _STAMP).touch()
        shutil.copytree(built, folder, dirs_exist_ok=True)
    return folder / "index.html"


def _write_sources(source: Path) -> None:
    shutil.copytree(material() / "docs", source / "docs")
    pages = {"conf.py": _CONFIG, "static/course.css": _CSS, "index.md": _FRONT}
    for path in [*notebooks("chapters"), *notebooks("exercises")]:
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "code":  # a page has no widgets to run
                cell.outputs = [
                    output
                    for output in cell.outputs
                    if not output.get("data", {}).get("text/plain", "").startswith("Run this cell")
                    and "nbval-ignore-output" not in cell.metadata.get("tags", [])
                ]
        pages[path.relative_to(material()).as_posix()] = nbformat.writes(notebook)
    for name in public_modules():
        options = "   :members:\n   :imported-members:\n"
        if name == "fishdyn":
            options = "   :members: InputError, FitWarning\n"
        pages[f"api/{name}.rst"] = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n{options}"
    parts = {"chapters": "Chapters", "exercises": "Exercises", "docs": "Manual", "api": "API"}
    for part, caption in parts.items():
        options = f":caption: {caption}\n:maxdepth: 1\n:glob:"
        pages["index.md"] += f"\n```{{toctree}}\n{options}\n\n{part}/*\n```\n"
    for name, text in pages.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, encoding="utf-8")


def public_modules(module: ModuleType = fishdyn) -> dict[str, ModuleType]:
    """A module and the public modules under it, by name."""
    found = {module.__name__: module}
    for name in module.__all__:
        if isinstance(member := getattr(module, name), ModuleType):
            found |= public_modules(member)
    return found


def is_result(member: Any) -> bool:
    """Whether this is a class that only the library makes, so that its arguments are private."""
    documented = "Parameters\n" in (inspect.getdoc(member) or "")
    if not inspect.isclass(member):
        return False
    return issubclass(member, Exception | Displayed) and not documented
