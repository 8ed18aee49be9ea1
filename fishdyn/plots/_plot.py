"""One `plot` for every kind of result."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import singledispatch
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._checks import listed
from .._errors import InputError


def plot(result: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw any fishdyn result.

    Parameters
    ----------
    result
        A fit, profile, bootstrap, simulation or other result.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    **options
        Some results have several pictures, chosen with ``kind=``: every fit has
        ``kind="residuals"``. An unknown kind gets a message that lists the others.

    Returns
    -------
    matplotlib.axes.Axes
        Use it to add your units, as in ``ax.set_ylabel("Length (mm)")``.
    """
    if draw.dispatch(type(result)) is draw.dispatch(object):
        raise InputError(
            f"plot draws fishdyn's results, but was given a {type(result).__name__}. For a "
            "table use its own .plot(), and for arrays use matplotlib."
        )
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(
            f"ax must be one matplotlib Axes, but it is a {type(ax).__name__}. To draw two "
            "results together, write ax = fd.plot(first) and then fd.plot(second, ax=ax)."
        )
    if options:
        _check_options(draw.dispatch(type(result)), options)
    with styled():
        if ax is not None:
            draw(result, ax, **options)
            return ax
        import matplotlib.pyplot as plt  # explorers bring their own Axes and never need it

        figure, ax = plt.subplots()
        try:
            draw(result, ax, **options)
        except InputError:
            plt.close(figure)  # or a notebook would show empty axes under the message
            raise
    return ax


def _check_options(picture: Callable[..., None], options: Iterable[str]) -> None:
    """A picture takes the options that it names and, if it has ``**style``, a line's too."""
    _, _, *parameters = inspect.signature(picture).parameters.values()
    named = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    takes_style = len(named) < len(parameters)
    for option in options:
        if option not in named and not (takes_style and hasattr(Line2D, f"set_{option}")):
            known = ["ax", *named, *["line styles such as color"] * takes_style]
            raise InputError(
                f"plot has no option {option!r} for this result: it takes {listed(known)}. To "
                'change the picture, use the Axes that plot returns, as in ax.set_title("Bass").'
            )


@singledispatch
def draw(result: object, ax: Axes, **options: Any) -> None:
    """Each topic's module registers the pictures of its results here."""
    raise NotImplementedError


# Okabe and Ito's palette, without its yellow, which is faint on white.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY = "#767676"

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[*PALETTE, GREY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "figure.figsize": [6.8, 3.6],
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "lines.linewidth": 2,
    "lines.markersize": 5,
    "image.cmap": "cividis",
}


def use_style() -> None:
    """Give your own matplotlib figures the course's size and colour-blind-safe colours.

    This is the only call in fishdyn that changes matplotlib's settings.
    """
    mpl.rcParams.update(_STYLE)


_own_style: ContextVar[dict[str, Any] | None] = ContextVar("style", default=None)


class _Settings(mpl.RcParams):
    """Matplotlib's settings, with the course's style over them for a thread inside `styled`."""

    def _holder(self, key: str) -> Any:
        own = _own_style.get()
        return own if own and key in own and self is mpl.rcParams else self

    def _get(self, key: str) -> Any:
        return dict.__getitem__(self._holder(key), key)

    def _set(self, key: str, val: Any) -> None:
        dict.__setitem__(self._holder(key), key, val)

    def _update_raw(self, other_params: Any) -> None:
        for key, value in dict.items(other_params):
            self._set(key, value)


@contextmanager
def styled() -> Iterator[None]:
    """Use the course's style inside a ``with`` block, and in this thread only.

    Sliders run on a second thread beside a cell. `matplotlib.rc_context` would restyle the
    cell's own figures, and then undo any setting that the cell had made meanwhile.
    """
    mpl.rcParams.__class__ = _Settings
    token = _own_style.set(dict(_STYLE))
    try:
        yield
    finally:
        _own_style.reset(token)


def start_at_zero(ax: Axes) -> None:
    """Start the y axis at zero, and leave its top free to follow the data."""
    ax.axhline(0, linewidth=0).sticky_edges.y.append(0)
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale_view(scalex=False)
