"""A lecture from a chapter.

The slides are its headings, equations, figures, result tables, questions and key points.
The rest of the prose becomes the speaker's notes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

import nbformat
from nbconvert import SlidesExporter
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from .._errors import InputError
from ._material import numbered, read_notebook, unused, write_new

_SLIDE_WORDS = 90  # about what can be read from the back of a room
_TABLE_ROWS = 10
_STYLE = """<style>
.reveal .jp-RenderedHTMLCommon { font-size: 28px; line-height: 1.35; }
.reveal .jp-OutputArea .jp-RenderedHTMLCommon { font-size: 22px; text-align: center; }
.reveal .jp-RenderedHTMLCommon h3 { color: #0072B2; }
.reveal .jp-RenderedHTMLCommon table { font-size: 20px; margin: 0 auto; table-layout: auto; }
.reveal .jp-RenderedImage img { width: 100%; height: auto; max-height: 440px; object-fit: contain; }
.reveal .jp-InputPrompt, .reveal .jp-OutputPrompt { display: none; }
.reveal .jp-OutputArea-output { overflow: visible; }
</style>"""


def make_slides(chapter: str, folder: Path) -> tuple[Path, Path]:
    """Write a reveal.js page and the slide-marked notebook behind it, under unused names."""
    source = numbered("chapters", chapter, "chapter")
    notebook = read_notebook(source)
    if not all("slideshow" in cell.metadata for cell in notebook.cells):
        notebook = lecture(notebook)
    if not any(_mark(cell) == "slide" for cell in notebook.cells):
        raise InputError(f"{source} has no headings, figures or key points to make slides from.")
    shown = deepcopy(notebook)
    shown.cells = [cell for cell in shown.cells if _mark(cell) != "skip"]
    exporter = SlidesExporter(
        exclude_input=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
        reveal_number="c",
        reveal_width="1200",
        reveal_height="675",
    )
    html, _ = exporter.from_notebook_node(shown, {"metadata": {"name": source.stem}})
    page = unused(folder / f"{source.stem}.html")
    write_new(page, html.replace("</head>", f"{_STYLE}</head>", 1).encode())
    if notebook == read_notebook(source):
        return page, source
    marked = unused(folder / f"{source.stem}.ipynb")
    write_new(marked, nbformat.writes(notebook).encode())
    return page, marked


def lecture(chapter: NotebookNode) -> NotebookNode:
    """A copy with a slide mark on every cell. It keeps all the code, so it still runs."""
    result = nbformat.v4.new_notebook(metadata=chapter.metadata)
    heading, after_question, last_prose = "", False, ""
    for cell in deepcopy(chapter.cells):
        if "slideshow" in cell.metadata:  # the author's own choice
            result.cells.append(cell)
        elif cell.cell_type == "markdown":
            first_line = cell.source.partition("\n")[0]
            if re.match(r"#{1,3} ", first_line):
                heading = first_line.lstrip("# ")
            result.cells += _from_prose(cell.source, heading)
            after_question, last_prose = cell.source.startswith("**Predict first"), cell.source
        else:
            cell.outputs = [output for output in cell.get("outputs", []) if _worth_showing(output)]
            if cell.outputs:
                title = "Test your prediction" if after_question else heading
                result.cells += [_cell(f"### {title}", "slide"), _cell(last_prose, "notes")]
            cell.metadata.slideshow = {"slide_type": "-" if cell.outputs else "skip"}
            result.cells.append(cell)
    for number, cell in enumerate(result.cells):
        cell.id = f"cell-{number}"
    return result


def _from_prose(text: str, heading: str) -> Iterator[NotebookNode]:
    text = re.sub(r"\[([^\]]+)\]\([^)]*\.ipynb[^)]*\)", r"\1", text)  # no chapters lie beside it
    body = re.sub(r"\A#{1,3} .*\n*", "", text)
    blocks = [block for block in re.split(r"\n\s*\n", body) if block.strip()]
    if heading == "References":
        yield _cell(text, "skip")
    elif text.startswith("# "):
        yield _cell(f"# {heading}", "slide")
        yield from _pages("", blocks)
    elif text.startswith("> **Key point"):
        yield _cell(f"### {heading}\n\n{text.replace('> ', '', 1)}".replace("\n> ", "\n"), "slide")
    elif text.startswith("**Predict first"):
        yield from _pages(heading, blocks)
    elif text.startswith("<details>"):
        answer = re.sub(r"</?details>|<summary>.*?</summary>", "", text).strip()
        yield from _pages("Answer", re.split(r"\n\s*\n", answer))
    elif heading in ("Summary", "What the manager should conclude"):
        yield from _pages(heading, blocks)
    else:
        if text.startswith("## "):
            yield _cell(f"## {heading}", "slide")
        yield _cell(body, "notes")
        for i, block in enumerate(blocks):
            if block.startswith("$$"):
                lead = _sentences(blocks[i - 1])[-1:] if i else []
                symbols = _sentences(blocks[i + 1])[:2] if i + 1 < len(blocks) else []
                parts = [f"### {heading}", *lead, block, " ".join(symbols)]
                yield _cell("\n\n".join(parts), "slide")


def _pages(heading: str, blocks: list[str]) -> Iterator[NotebookNode]:
    """Paragraphs and list items, one click each, on as many slides as they need."""
    words = _SLIDE_WORDS
    for block in blocks:
        for item in re.split(r"\n(?=(?:[-*]|\d+\.) )", block):
            words += len(item.split())
            if words > _SLIDE_WORDS or item.startswith("After this chapter"):
                words = len(item.split())
                yield _cell(f"### {heading}\n\n{item}" if heading else item, "slide")
            else:
                yield _cell(item, "fragment")


def _sentences(block: str) -> list[str]:
    """A paragraph's sentences. Equations, tables and lists have none."""
    if re.match(r"\$\$|\||[-*] |#", block):
        return []
    return re.split(r"(?<=[.?!])(?<!eq\.)(?<!al\.)\s+(?=[A-Z$])", block)


def _worth_showing(output: NotebookNode) -> bool:
    data = output.get("data", {})
    html = data.get("text/html", "")
    return "image/png" in data or (bool(html) and html.count("<tr") <= _TABLE_ROWS)


def _cell(text: str, mark: str) -> NotebookNode:
    return new_markdown_cell(text, metadata={"slideshow": {"slide_type": mark}})


def _mark(cell: NotebookNode) -> str:
    return str(cell.metadata.slideshow.get("slide_type", "-"))
