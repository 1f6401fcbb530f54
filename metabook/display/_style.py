"""Colours, type sizes and the making and saving of figures."""

from __future__ import annotations

import contextlib
import functools
import io
import os
import threading
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from ._narrow import narrowed

#: Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness.
COLOURS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "yellow": "#F0E442",
    "black": "#222222",
    "grey": "#999999",
}
#: Shapes to go with the colours, so that colour is never the only cue.
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
SPECIES_COLOURS = {
    "prey": COLOURS["green"],
    "resource": COLOURS["green"],
    "herbivore": COLOURS["blue"],
    "consumer": COLOURS["blue"],
    "rival": COLOURS["purple"],
    "predator": COLOURS["red"],
}

_CLUSTER_COLOURS = np.array([*COLOURS.values(), "#8C510A"])
_WIDTH = 6.8
_STYLE: dict[Any, Any] = {
    "figure.figsize": (_WIDTH, 3.0),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "image.cmap": "viridis",
}


def use_style() -> None:
    """Give every later matplotlib figure the book's look."""
    mpl.rcParams.update(_STYLE)


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """Like ``plt.subplots``, at the page's width. It calls `use_style`.

    pyplot does not track the figure, so it appears only through `show`, `explore` or `save`.

    Examples
    --------
    >>> figure, axes = panels(1, 2, sharey=True)
    >>> len(axes)
    2
    """
    use_style()
    figure = Figure(figsize=(_WIDTH, height))
    return figure, figure.subplots(rows, columns, **options)


def cluster_colours(labels: ArrayLike) -> list[str]:
    """A colour for each cluster number. They repeat after ten.

    Examples
    --------
    >>> cluster_colours([0, 1, 0])
    ['#0072B2', '#E69F00', '#0072B2']
    """
    return _CLUSTER_COLOURS[np.asarray(labels, dtype=int) % len(_CLUSTER_COLOURS)].tolist()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure to a file, in the format that its suffix names, and close it."""
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a matplotlib Figure; got {type(figure).__name__}")
    figure.savefig(path, dpi=170)
    plt.close(figure)


def as_webp(figure: Figure, dpi: int, *, narrow: bool = False) -> bytes:
    """Close the figure and return it as WebP, a third of the size of PNG.

    A figure that has been drawn once can be drawn `narrow`, for a phone.
    """
    if not isinstance(figure, Figure):
        raise TypeError(f"expected a matplotlib Figure; got {type(figure).__name__}")
    plt.close(figure)
    file, canvas, own_dpi = io.BytesIO(), figure.canvas, figure.dpi
    try:  # savefig would go through the whole figure twice.
        shared = _Canvas(figure)
        figure.set_dpi(dpi)
        with _Canvas.in_use, narrowed(figure) if narrow else contextlib.nullcontext():
            shared.print_webp(file, pil_kwargs={"quality": 85, "method": 2})
    finally:
        figure.set_dpi(own_dpi)
        figure.set_canvas(canvas)
    return file.getvalue()


class _Canvas(FigureCanvasAgg):
    """Figures of one size share a renderer, and so what matplotlib has measured of their text."""

    in_use = threading.Lock()  # JupyterLab answers a slider in another thread while cells run.
    _renderers = staticmethod(functools.lru_cache(maxsize=4)(RendererAgg))

    def get_renderer(self) -> RendererAgg:
        return self._renderers(*self.get_width_height(physical=True), self.figure.dpi)
