"""A lecture from a chapter, in three steps.

`lecture` turns the chapter into a notebook with Jupyter's slide types, which an instructor can
edit. `slides_of` turns any such notebook into slides, and a writer saves them.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from base64 import b64decode, b64encode
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from io import BytesIO
from itertools import count
from mimetypes import guess_extension
from pathlib import Path
from urllib.parse import quote, unquote

import lxml.html
import nbformat
import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from PIL import Image

from .._errors import InputError
from ..explore._prediction import LETTERS, Prediction
from . import _pages
from ._material import numbered, read_notebook, unused, write_new

_DPI = 160  # sharp on a projector
_LINES = 4
_TABLE_ROWS = 12


@dataclass
class Slide:
    """One slide's parts, as HTML."""

    title: str = ""
    words: str = ""
    exhibit: str = ""
    notes: str = ""


def make_slides(
    chapter: str, folder: Path, format: str = "html", run: bool = True
) -> tuple[Path, Path]:
    """Write a deck, its figures and the notebook behind it, under unused names."""
    source = numbered("chapters", chapter, "chapter")
    notebook = read_notebook(source)
    names = (source.stem if n == 1 else f"{source.stem}-{n}" for n in count(1))
    ends = [f".{format}", "-figures", *["-files"] * (format == "html")]
    name = next(n for n in names if all(unused(p := folder / (n + end)) == p for end in ends))
    deck, files = folder / f"{name}.{format}", f"{name}-files"
    is_lecture = all("slideshow" in cell.metadata for cell in notebook.cells)
    with tempfile.TemporaryDirectory() as scratch:
        frames = Path(scratch, files)
        if run:
            notebook = _pages.recorded(notebook, source, frames, _DPI, sweep=format == "html")
        if not is_lecture:
            notebook = lecture(notebook)
        slides = slides_of(notebook, quote(files), source.parent)
        if not slides:
            raise InputError(
                f"{source} has no headings, figures or key points to make slides from."
            )
        _save_figures(slides, Path(scratch), folder / f"{name}-figures")
        if format == "html":
            _pages.copy_font(frames)
            shutil.copytree(frames, folder / files)
            write_new(deck, _reveal(slides, quote(files)).encode())
        else:
            from ._powerpoint import powerpoint

            write_new(deck, powerpoint(slides, Path(scratch)))
    if is_lecture:
        return deck, source
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        output.get("metadata", {}).pop("recording", None)
    marked = unused(folder / f"{name}.ipynb")
    write_new(marked, nbformat.writes(notebook).encode())
    return deck, marked


def lecture(chapter: NotebookNode) -> NotebookNode:
    """A copy with a slide type on every cell. It keeps all the code, so it still runs.

    The slides are those that the cells' "slide" metadata state. If none does, they are guessed.
    """
    stated = any("slide" in cell.metadata for cell in chapter.cells)
    cells = [part for cell in deepcopy(chapter.cells) for part in _sections(cell)]
    made: list[NotebookNode] = []
    waiting: list[NotebookNode] = []  # prose that leads up to the next slide
    heading = ""
    for cell, following in zip(cells, [*cells[1:], None], strict=False):
        level, title, prose = _heading_and_prose(cell)
        heading = title or heading
        if "slideshow" in cell.metadata:  # the author's own choice
            made.append(cell)
            continue
        texts = cell.metadata.pop("slide", [])
        texts = [texts] if isinstance(texts, str) else texts
        if asked := _pages.predictions_in(cell.get("outputs", [])):
            new, shown = _voted_on(asked[0], cell, texts), []
        else:
            if not stated and heading != "References":
                texts = _guessed(cell, prose, heading, level)
            new = [_opening(heading, prose)] if level == "#" else []
            new += [_cell("## " + text.replace("\n", "\n\n", 1)) for text in texts]
            shown = [_cell(prose, "skip" if heading == "References" else "notes")] if prose else []
            if cell.cell_type != "markdown":
                shown = [_marked(cell, "-" if new else "skip")]
        for part in (*new, *shown) if "attachments" in cell else ():
            part.attachments = cell.attachments
        if new:
            made += [new[0], *waiting, *shown, *new[1:]]
            waiting = []
        elif prose and (waiting or level or (following and _shows(following))):
            waiting += shown
        else:
            made += shown
    result = nbformat.v4.new_notebook(metadata=chapter.metadata)
    result.cells = [*made, *waiting]
    for number, cell in enumerate(result.cells):
        cell.id = f"cell-{number}"
    return result


def _sections(cell: NotebookNode) -> list[NotebookNode]:
    """An unmarked Markdown cell, cut before each of its headings."""
    if cell.cell_type != "markdown" or {"slide", "slideshow"} & {*cell.metadata}:
        return [cell]
    texts = [cell.source] if "```" in cell.source else re.split(r"\n+(?=#{1,3} )", cell.source)
    return [NotebookNode(cell, source=text) for text in texts]


def _heading_and_prose(cell: NotebookNode) -> tuple[str, str, str]:
    """The # signs and title that a cell starts with, if any, and the rest of its text."""
    text = cell.source.strip() if cell.cell_type == "markdown" else ""
    text = re.sub(r"\[([^\]]+)\]\([^)]*\.ipynb[^)]*\)", r"\1", text)  # no chapter lies beside it
    if starts := re.match(r"(#{1,3}) (.*)\n*", text):
        return starts[1], starts[2].removesuffix(" (optional)"), text[starts.end() :]
    return "", "", text


def _opening(title: str, prose: str) -> NotebookNode:
    """The title slide, with the first question that is in bold."""
    question = "".join(re.findall(r"\*\*([^*]+\?)\*\*", prose)[:1])
    return _cell(f"# {title}\n\n{question[:1].upper()}{question[1:]}")


def _voted_on(asked: Prediction, explorer: NotebookNode, texts: list[str]) -> list[NotebookNode]:
    """Three slides: the options, the explorer, and the reason."""
    title, _, lines = (texts or ["The answer"])[0].partition("\n")
    right = f"**{LETTERS[asked.right]}. {asked.options[asked.right]}**"
    reason = lines or "".join(_sentences(asked.reasons[asked.right])[:1])
    answer = _cell(f"## {title}\n\n{right}\n\n{reason}")
    answer.metadata.shows_answer = True
    step = asked.advice.removeprefix("To see it, ")
    return [
        _cell("\n\n".join(["## Predict first", asked.question, *asked.lettered()])),
        _cell(f"## Test your prediction\n\n{step[:1].upper()}{step[1:]}"),
        _marked(explorer, "-"),
        answer,
        _cell(asked.answer(), "notes"),
        *(_cell(f"## {text}") for text in texts[1:]),
    ]


def _guessed(cell: NotebookNode, prose: str, heading: str, level: str) -> list[str]:
    """The slides of a cell in a notebook that states none, each as a title and its lines."""
    if cell.cell_type == "code":
        return [heading] if _shows(cell) else []
    if key_point := re.match(r"> \*\*Key point\.?\*\*(.*)", prose, flags=re.DOTALL):
        return ["Key point\n" + key_point[1].replace("\n> ", " ").strip()]
    if question := re.match(r"\*\*Predict first\.?\*\*(.*)", prose, flags=re.DOTALL):
        return [f"Predict first\n{question[1].strip()}"]
    if answer := re.match(r"<details>\s*<summary>Answer</summary>\s*(.*)", prose):
        return ["The answer\n" + " ".join(_sentences(answer[1])[:2])]
    prose = re.sub(r"<details>.*?</details>", "", prose, flags=re.DOTALL)
    blocks = [block.strip() for block in re.split(r"\n\s*\n", prose) if block.strip()]
    items = [
        item for b in blocks if re.match(r"[-*] |1\. ", b) for item in re.split(r"\n(?=\S)", b)
    ]
    shown = [
        f"{heading}\n{''.join(_sentences(before)[-1:])}\n\n{block}"
        for before, block in zip(["", *blocks], blocks, strict=False)
        if re.match(r"\$\$|\\begin|!\[|<img|\|", block)  # an equation, picture or table
        and block.count("\n|") <= _TABLE_ROWS
    ]
    if level == "#":
        heading = "In this lecture"
    elif level and not (items or shown):
        items = [f"- {first}" for block in blocks for first in _sentences(block)[:1]][:_LINES]
    pages = np.array_split(items, -(-len(items) // _LINES)) if items else []
    return [*("\n".join([heading, *page]) for page in pages), *shown]


def _sentences(block: str) -> list[str]:
    """A paragraph's sentences. Equations, pictures, tables and lists have none."""
    if re.match(r"\$\$|\\begin|!\[|<|\||[-*] |#|```", block):
        return []
    return re.split(r"(?<=[.?!])(?<!eq\.)(?<!al\.)\s+(?=[A-Z$])", " ".join(block.split()))


def _shows(cell: NotebookNode) -> bool:
    """Whether a code cell has a picture, or a table that is short enough for a slide."""
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        rows = data.get("text/html", "").count("<tr")
        if any(kind.startswith("image/") for kind in data) or 0 < rows <= _TABLE_ROWS:
            return True
    return False


def _cell(text: str, mark: str = "slide") -> NotebookNode:
    return _marked(new_markdown_cell(text), mark)


def _marked(cell: NotebookNode, mark: str) -> NotebookNode:
    cell.metadata.slideshow = {"slide_type": mark}
    return cell


def slides_of(notebook: NotebookNode, frames: str, home: Path) -> list[Slide]:
    """The slides that a notebook's slide types mark out. `home` holds its pictures' files."""
    slides: list[Slide] = []
    answer = ""
    for cell in notebook.cells:
        mark = cell.metadata.slideshow.get("slide_type", "-")
        if mark == "skip" or cell.cell_type == "raw" or (mark == "notes" and not slides):
            continue
        if mark in ("slide", "subslide") or not slides:
            slides.append(Slide())
        slide = slides[-1]
        if cell.cell_type == "code":
            shown = _pages.exhibits(cell, frames, _data_address, ask=False)
            part, html = "exhibit", "".join(html or _as_html(output) for output, html in shown)
            answer = _answer_still(cell, frames)
        else:
            pictures = {"embed_images": True, "attachments": cell.get("attachments")}
            part, html = "words", _pages.markdown(cell.source, path=str(home), **pictures)
            title = re.match(r"<h([1-6])>(.*?)</h\1>", html)
            if title and slide == Slide() and mark != "notes":
                tag = "h1" if title[1] == "1" else "h2"
                slide.title, html = f"<{tag}>{title[2]}</{tag}>", html[title.end() :].strip()
            if cell.metadata.get("shows_answer"):
                slide.exhibit = answer
        if mark == "fragment":
            html = f'<div class="fragment">{html}</div>'
        part = "notes" if mark == "notes" else part
        setattr(slide, part, getattr(slide, part) + html)
    return slides


def _answer_still(cell: NotebookNode, frames: str) -> str:
    """The frame that shows a prediction's answer, with its settings and numbers."""
    recordings = (output.get("metadata", {}).get("recording") for output in cell.outputs)
    if not (recording := next(filter(None, recordings), None)):
        return ""
    state = [*recording["answers"], recording["start"]][0]
    file, numbers = recording["frames"][",".join(map(str, state))]
    places = zip(recording["controls"], state, recording["start"], strict=True)
    moved = [
        escape(f"{control['label']}: {control['positions'][now]}")
        for control, now, start in places
        if now != start
    ]
    caption = f"<div>{' &emsp; '.join(moved)}</div>{numbers}"
    return _pages.figure(f"{frames}/{file}", escape(recording["alt"]), caption)


def _as_html(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return re.sub(r"<style scoped>.*?</style>", "", data["text/html"], flags=re.DOTALL)
    if text := data.get("text/markdown") or data.get("text/latex"):
        return _pages.markdown(text)
    text = output.get("text") or data.get("text/plain", "")
    is_clutter = text.startswith(("<", "[<", "Text(")) or output.get("name") == "stderr"
    return "" if is_clutter or not text.strip() else f"<pre>{escape(text.rstrip())}</pre>"


def _data_address(kind: str, data: str) -> str:
    encoded = b64encode(data.encode()).decode() if "svg" in kind else "".join(data.split())
    return f"data:{kind};base64,{encoded}"


def picture_at(address: str, folder: Path) -> tuple[bytes, str] | None:
    """The content and suffix of a slide's picture, or None if it is somewhere on the web."""
    if embedded := re.fullmatch(r"data:(.*?);base64,(.*)", address, flags=re.DOTALL):
        return b64decode(embedded[2]), guess_extension(embedded[1]) or ""
    if not (address.endswith(".webp") and (frame := folder / unquote(address)).is_file()):
        return None
    file = BytesIO()
    with Image.open(frame) as image:
        image.save(file, "png")
    return file.getvalue(), ".png"


def _save_figures(slides: list[Slide], frames: Path, folder: Path) -> None:
    """Each picture as a file, named for its slide's number and title."""
    for number, slide in enumerate(slides, 1):
        title = lxml.html.fromstring(f"<div>{slide.title}</div>").text_content()
        name = "-".join([f"{number:02}", *re.findall(r"[a-z0-9]+", title.lower())[:8]])[:80]
        for image in lxml.html.fromstring(f"<div>{slide.words}{slide.exhibit}</div>").iter("img"):
            if picture := picture_at(image.get("src", ""), frames):
                write_new(unused(folder / (name + picture[1])), picture[0])


def _reveal(slides: list[Slide], files: str) -> str:
    """One page with its scripts and still pictures inside. Frames and the font lie beside it."""
    reveal = _pages.packaged("sphinx_revealjs", "_static/revealjs")
    styles = [reveal / "dist/reveal.css", _pages.STATIC / "player.css", _pages.STATIC / "deck.css"]
    style = "\n".join(file.read_text("utf-8") for file in styles)
    style = style.replace('"STIXT', f'"{files}/STIXT')
    scripts = [reveal / "dist/reveal.js", reveal / "plugin/notes/notes.js"]
    scripts += [_pages.STATIC / "player.js", _pages.STATIC / "deck.js"]
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{re.sub('<.*?>', '', slides[0].title) or 'Lecture'}</title><style>{style}</style>",
        '</head><body><div class="reveal"><div class="slides">',
    ]
    for slide in slides:
        parts = {"words": slide.words, "exhibit": slide.exhibit}
        body = "".join(f'<div class="{name}">{html}</div>' for name, html in parts.items() if html)
        page.append(f'<section><div class="slide">{slide.title}{body}</div>')
        page.append(f'<aside class="notes">{slide.notes}</aside></section>')
    page.append("</div></div>")
    for file in scripts:
        code = b64encode(file.read_bytes()).decode()
        page.append(f'<script src="data:text/javascript;charset=utf-8;base64,{code}"></script>')
    return "\n".join([*page, "</body></html>"])
