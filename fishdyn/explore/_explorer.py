"""Controls, a picture and its key numbers, kept in step."""

from __future__ import annotations

import inspect
import warnings
from base64 import b64encode
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from .._checks import integer
from .._display import as_html_text, rounded
from .._errors import FitWarning, InputError
from ._canvas import Canvas
from ._controls import Control


class Explorer:
    """A picture that follows its controls. Make it the last line of a cell to show it.

    Parameters
    ----------
    picture : callable
        ``picture(ax, **settings)`` draws with matplotlib, and may return a dict of key numbers
        by label. With several panels it takes one Axes for each. It redraws fastest when
        limits, titles and legend text stay the same, so return the numbers that change.
    panels : int
        How many Axes, side by side.
    slow : bool
        True for a picture that refits a model. It then redraws when a slider is released,
        and shows that it is busy.
    **controls : Slider, Choice or Toggle
        One for each setting of `picture`, under that argument's name.

    Attributes
    ----------
    controls : dict
        The widget for each setting. Setting its ``value`` redraws the picture.
    numbers : dict
        The key numbers now shown.
    message : str
        The warning or error now shown, if any.
    error : Exception or None
        What stopped the present setting from being drawn.
    png : bytes
        The picture now shown.

    Examples
    --------
    >>> import numpy as np
    >>> from fishdyn.explore import Slider
    >>> def cohort(ax, Z):
    ...     age = np.linspace(0, 10)
    ...     ax.plot(age, 1000 * np.exp(-Z * age))
    ...     ax.set(xlabel="Age (years)", ylabel="Fish alive", ylim=(0, 1000))
    ...     return {"Half-life (years)": np.log(2) / Z}
    >>> explorer = Explorer(cohort, Z=Slider("Total mortality Z", 0.1, 2, 0.5, unit="per year"))
    >>> explorer.controls["Z"].value = 1.0
    >>> print(f"{explorer.numbers['Half-life (years)']:.3f}")
    0.693
    """

    def __init__(
        self,
        picture: Callable[..., Mapping[str, Any] | None],
        /,
        *,
        panels: int = 1,
        slow: bool = False,
        **controls: Control,
    ) -> None:
        panels = integer("panels", panels, minimum=1)
        _check_controls(picture, panels, controls)
        self._picture, self._slow = picture, slow
        self._canvas = Canvas(panels, (6.8 if panels == 1 else 8.8, 3.4))
        self.controls = {name: control._widget(not slow) for name, control in controls.items()}
        self._defaults = self._settings()
        self._views: list[tuple[DisplayHandle, DisplayHandle]] = []
        self._resetting = False
        self._status = widgets.Label()
        button = widgets.Button(description="Reset", icon="undo", tooltip="Back to the start")
        button.on_click(lambda _: self.reset())
        self._panel = widgets.Box(
            [*self.controls.values(), widgets.HBox([button, self._status])],
            layout=widgets.Layout(flex_flow="row wrap"),
        )
        self._draw()
        if self.error is not None and not isinstance(self.error, InputError):
            raise self.error  # a fault in the function itself, which its author should see
        for widget in self.controls.values():
            widget.observe(self._changed, names="value")

    @property
    def figure(self) -> Figure:
        """The matplotlib figure now shown, as for ``explorer.figure.savefig("lecture.png")``."""
        return self._canvas.figure

    def reset(self) -> None:
        """Put every control back where it started."""
        self._resetting = True
        for name, value in self._defaults.items():
            self.controls[name].value = value
        self._resetting = False
        self._canvas.forget()
        self._refresh()

    def _settings(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.controls.items()}

    def _changed(self, change: Mapping[str, Any]) -> None:
        if self._resetting:
            return
        if not isinstance(change["owner"], widgets.FloatSlider | widgets.IntSlider):
            self._canvas.forget()  # another option may be another kind of picture
        self._refresh()

    def _refresh(self) -> None:
        # The browser sends a slider's next value only once the kernel is idle again, so
        # drawing here, rather than in the background, is what drops stale frames.
        if self._slow:
            self._status.value = "Working…"
        try:
            self._draw()
            for picture, caption in self._views:
                picture.update(**self._picture_output())
                caption.update(**self._caption_output())
        finally:
            self._status.value = ""

    def _draw(self) -> None:
        self.error: Exception | None = None
        self.numbers: dict[str, Any] = {}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FitWarning)
            try:
                numbers = self._canvas.draw(lambda *axes: self._picture(*axes, **self._settings()))
                self.numbers = dict(numbers) if isinstance(numbers, Mapping) else {}
            except Exception as error:
                self.error = error
                self._canvas.blank()
        self.message = " ".join(
            dict.fromkeys(str(w.message) for w in caught if w.category is FitWarning)
        )
        if self.error is not None:
            cause = "" if isinstance(self.error, InputError) else f"{type(self.error).__name__}: "
            self.message = f"This setting cannot be drawn. {cause}{self.error}"
        self.png = self._canvas.png()

    def _ipython_display_(self) -> None:
        # The picture and numbers are ordinary outputs, apart from the widgets, so that they
        # are still there when the notebook is saved and opened without its kernel.
        show_widgets(self._panel, "the sliders")
        picture, caption = DisplayHandle(), DisplayHandle()
        picture.display(**self._picture_output())
        caption.display(**self._caption_output())
        self._views.append((picture, caption))

    def _picture_output(self) -> dict[str, Any]:
        width, height = self.figure.canvas.get_width_height()
        return {
            "obj": {"image/png": b64encode(self.png).decode(), "text/plain": "<Explorer picture>"},
            "metadata": {"image/png": {"width": width, "height": height}},
            "raw": True,
        }

    def _caption_output(self) -> dict[str, Any]:
        shown = {label: rounded(value, 3) for label, value in self.numbers.items()}
        html = " &emsp; ".join(
            f'<span style="display: inline-block">{as_html_text(label)}: '
            f"<strong>{as_html_text(value)}</strong></span>"
            for label, value in shown.items()
        )
        lines = [f"{label}: {value}" for label, value in shown.items()]
        if self.message:
            html += f"<p><em>{as_html_text(self.message)}</em></p>"
            lines.append(self.message)
        return {
            "obj": {"text/html": f"<div>{html}</div>", "text/plain": "\n".join(lines)},
            "raw": True,
        }


def _check_controls(picture: Callable[..., Any], panels: int, controls: Mapping[str, Any]) -> None:
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise InputError(
                f"{name} must be a Slider, Choice or Toggle, but it is {control!r}. For example, "
                f'{name}=fd.explore.Slider("Its label", 0, 1, 0.5).'
            )
    try:
        inspect.signature(picture).bind(*[None] * panels, **controls)
    except TypeError as error:
        expected = ", ".join([*(f"ax{i + 1}" for i in range(panels)), *controls])
        raise InputError(f"The picture must be a function of ({expected}): {error}.") from None


def show_widgets(panel: widgets.Widget, what: str) -> None:
    """Show a panel, with a line of text that stands in for it where there is no kernel."""
    view = {"version_major": 2, "version_minor": 0, "model_id": panel.model_id}
    hint = f"Run this cell to get {what}."
    display({"application/vnd.jupyter.widget-view+json": view, "text/plain": hint}, raw=True)
