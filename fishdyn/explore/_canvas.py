"""Fast redrawing of a plain matplotlib function.

Ticks, labels and legends take most of the time in a small figure. They are drawn once and
kept as pixels, and each frame draws only the data between them, until a limit or a label
changes.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FixedLocator
from PIL.PngImagePlugin import putchunk

from ..plots import styled

_HEADROOM = 0.2  # the share of its span that an axis adds when the data outgrow it
_SHRINK_BELOW = 0.4  # an axis closes in when the data fill less than this share of it


class _ReusedAxes(Axes):
    """Axes that keep their last legend, since making one costs as much as several curves."""

    _last_legend: tuple[Any, Legend] | None = None

    def legend(self, *args: Any, **options: Any) -> Legend:
        if args or "handles" in options:
            return super().legend(*args, **options)
        wanted = self.get_legend_handles_labels()[1], repr(options)
        if self._last_legend is None or self._last_legend[0] != wanted:
            self._last_legend = wanted, super().legend(**options)
        self.legend_ = self._last_legend[1]
        return self.legend_


class Canvas:
    """A row of Axes that is drawn on again and again."""

    def __init__(self, panels: int, size: tuple[float, float]) -> None:
        with styled():
            self.figure = Figure(figsize=size)
        self._agg = FigureCanvasAgg(self.figure)
        self._panels = panels
        self._axes: list[Axes] = []
        self._limits: dict[Axis, tuple[float, float]] = {}
        self._frame: list[Any] | None = None
        self._background: Any = None
        self._legends: list[tuple[int, int, Any]] = []

    def forget(self) -> None:
        """Start the next picture from a new figure."""
        self._axes, self._limits, self._frame = [], {}, None

    def draw(self, picture: Callable[..., Any]) -> Any:
        """Call ``picture(*axes)`` on emptied Axes, render it, and return what it returned."""
        with styled():
            self._empty()
            result = picture(*self._axes)
            if self._has_extras():
                self._agg.draw()
                self.forget()
                return result
            for ax in self._axes:
                self._steady(ax.xaxis, ax.get_autoscalex_on(), ax.get_xlim(), ax.set_xlim)
                self._steady(ax.yaxis, ax.get_autoscaley_on(), ax.get_ylim(), ax.set_ylim)
            frame = [_frame_of(ax) for ax in self._axes]
            if frame != self._frame:
                self._draw_frame()
                self._frame = frame
            self._draw_data()
        return result

    def blank(self) -> None:
        """Show the axes with nothing on them."""
        if self._frame is None:
            self.figure.clear()
            self._agg.draw()
        else:
            self._agg.restore_region(self._background)
        self.forget()

    def png(self) -> bytes:
        """The picture as a PNG, compressed for speed rather than size.

        Pillow would try five filters on every row, which takes longer than drawing the frame.
        """
        pixels = np.asarray(self._agg.buffer_rgba())
        height, width, _ = pixels.shape
        rows = np.zeros((height, 1 + 4 * width), np.uint8)  # a leading 0 means no filter
        rows[:, 1:] = pixels.reshape(height, -1)
        file = BytesIO()
        file.write(b"\x89PNG\r\n\x1a\n")
        putchunk(file, b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))  # 8-bit RGBA
        putchunk(file, b"IDAT", zlib.compress(rows.data, level=1))
        putchunk(file, b"IEND")
        return file.getvalue()

    def _empty(self) -> None:
        if not self._axes:
            self.figure.clear()
            self._axes = [
                self.figure.add_subplot(1, self._panels, place + 1, axes_class=_ReusedAxes)
                for place in range(self._panels)
            ]
            return
        for ax in self._axes:
            for artist in _data_of(ax):
                artist.remove()
            ax.legend_ = None
            ax.containers.clear()
            ax.set_prop_cycle(None)
            ax.set_title("")
            for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
                axis.set_label_text("")
                if axis.get_scale() != "linear":
                    set_scale("linear")
            ax.relim()
            ax.set_xlim(0, 1, auto=True)
            ax.set_ylim(0, 1, auto=True)

    def _has_extras(self) -> bool:
        """Whether the picture added a colour bar, twin axis or the like, which cannot be reused."""
        figure = self.figure
        added = figure.legends or figure.texts or any(ax.child_axes for ax in self._axes)
        return bool(added) or len(figure.axes) != self._panels

    def _steady(
        self, axis: Axis, automatic: bool, wanted: tuple[float, float], apply: Callable[..., Any]
    ) -> None:
        """Keep an automatic axis still while the data fit it, so the curve is what moves."""
        if not automatic or wanted[0] >= wanted[1]:
            self._limits.pop(axis, None)
            return
        scale = axis.get_transform()
        low, high = scale.transform(np.array(wanted))
        if axis in self._limits:
            old_low, old_high = self._limits[axis]
            margin = _HEADROOM * (high - low)
            if high - low >= _SHRINK_BELOW * (old_high - old_low):
                low = old_low if low >= old_low else low - margin
                high = old_high if high <= old_high else high + margin
        self._limits[axis] = low, high
        apply(*scale.inverted().transform(np.array([low, high])))

    def _draw_frame(self) -> None:
        legends = [legend for ax in self._axes if (legend := ax.get_legend()) is not None]
        data = [artist for ax in self._axes for artist in _data_of(ax) if artist.get_visible()]
        for artist in data:
            artist.set_visible(False)
        for legend in legends:
            legend.set_animated(True)  # left out of the drawing, but not of the layout
        self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)
        for artist in data:
            artist.set_visible(True)
        self._legends = [self._pixels_of(legend) for legend in legends]

    def _pixels_of(self, artist: Artist) -> tuple[int, int, Any]:
        renderer = self._agg.get_renderer()
        renderer.clear()
        artist.draw(renderer)
        pixels = np.asarray(renderer.buffer_rgba())[::-1]
        rows, columns = np.nonzero(pixels[..., 3])
        if not rows.size:
            return 0, 0, pixels[:1, :1].copy()
        left, bottom = columns.min(), rows.min()
        return left, bottom, pixels[bottom : rows.max() + 1, left : columns.max() + 1].copy()

    def _draw_data(self) -> None:
        renderer = self._agg.get_renderer()
        self._agg.restore_region(self._background)
        for ax in self._axes:
            for artist in sorted(_data_of(ax), key=Artist.get_zorder):
                artist.draw(renderer)
        for left, bottom, pixels in self._legends:
            renderer.draw_image(renderer.new_gc(), left, bottom, pixels)


def _data_of(ax: Axes) -> list[Artist]:
    data = {*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *ax.tables}
    return [artist for artist in ax.get_children() if artist in data]


def _frame_of(ax: Axes) -> list[Any]:
    """Everything about an Axes that is kept as pixels."""
    legend = ax.get_legend()
    frame: list[Any] = [ax.get_xlim(), ax.get_ylim(), ax.axison]
    frame += [ax.get_title(), ax.get_title("left"), ax.get_title("right")]
    frame.append(legend and [text.get_text() for text in (legend.get_title(), *legend.get_texts())])
    for axis in (ax.xaxis, ax.yaxis):
        frame += [axis.get_scale(), axis.get_label_text()]
        if isinstance(locator := axis.get_major_locator(), FixedLocator):
            ticks = list(locator())
            frame += [ticks, axis.get_major_formatter().format_ticks(ticks)]
    return frame
