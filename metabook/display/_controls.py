"""Sliders that recompute under a kernel, and step through stored frames on the website."""

import functools
import gc
import itertools
import json
import math
import uuid
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from . import _place, _snapshot
from ._page import data_url, drawings, image, responsive_image

_DPI = 110
_MOST_FRAMES = 120
_MILLISECONDS_A_FRAME = 200

# For each argument of the drawing function: its values, by the text that the slider shows.
Options = dict[str, dict[str, Any]]


def explore(
    draw: Callable[..., Figure],
    options: Mapping[str, Iterable[Any] | Mapping[str, Any]],
    *,
    alt: str,
    labels: Mapping[str, str] | None = None,
    start: Mapping[str, Any] | None = None,
    play: bool = False,
) -> None:
    """Show ``draw(**values)`` under one slider for each of its arguments.

    In a notebook, moving a slider calls `draw`, with the notebook's variables as they were when
    this cell ran. Run the cell again to show a change in them. The saved file keeps the last
    picture. When the book is built, every combination is drawn ahead of time, so that the sliders
    work without Python; keep those to a few dozen.

    Parameters
    ----------
    draw
        Returns a matplotlib figure, of the same size each time.
    options
        The values of each argument: a list, or a dictionary from the text to show to the value.
    alt
        What the picture shows, for those who cannot see it.
    labels
        Words to show in place of an argument's name.
    start
        Values to begin with, where they are not the first.
    play
        Whether to add a button that steps the first slider, for an animation.

    Examples
    --------
    >>> from metabook.display import panels
    >>> def wave(cycles):
    ...     figure, axes = panels()
    ...     axes.plot([math.sin(cycles * t / 16) for t in range(100)])
    ...     return figure
    >>> explore(wave, {"cycles": [1, 2, 4]}, alt="A sine wave")
    Controls: A sine wave
    """
    if not isinstance(options, Mapping) or not options:
        raise TypeError('options must give values by argument, as in {"phi": [2, 5]}')
    choices = {name: _by_text(name, values) for name, values in options.items()}
    words = {name: (labels or {}).get(name, name) for name in choices}
    first = dict.fromkeys(choices, 0)
    for name, value in (start or {}).items():
        if name not in choices or value not in choices[name].values():
            raise ValueError(f"start has {name} = {value!r}, which is not among the options")
        first[name] = list(choices[name].values()).index(value)
    make = _frames if _place.on_website() else _widgets
    make(draw, choices, words, first, alt, play)


def _by_text(name: str, values: Any) -> dict[str, Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"options[{name!r}] must be a list of values; got {values!r}")
    if not isinstance(values, Mapping):
        exact = {str(value): value for value in values}
        short = {f"{v:g}" if isinstance(v, float) else text: v for text, v in exact.items()}
        values = short if len(short) == len(exact) else exact
    if len(values) < 2:
        raise ValueError(f"options[{name!r}] needs at least two different values")
    return {str(text): value for text, value in values.items()}


def _widgets(
    draw: Callable[..., Figure],
    choices: Options,
    words: dict[str, str],
    first: dict[str, int],
    alt: str,
    play: bool,
) -> None:
    import ipywidgets as widgets

    sliders = {
        name: widgets.SelectionSlider(
            options=list(values),
            index=first[name],
            description=words[name],
            continuous_update=True,
            style={"description_width": "14em"},
            layout={"width": "100%", "max_width": "40em"},
        )
        for name, values in choices.items()
    }

    @functools.lru_cache(maxsize=256)
    def render(*texts: str) -> str:
        values = {name: choices[name][text] for name, text in zip(choices, texts, strict=True)}
        return image(data_url(draw(**values), _DPI), alt)

    def current() -> str:
        return render(*(slider.value for slider in sliders.values()))

    saved = _SavedPicture()
    sizes = _snapshot.sizes(draw)
    picture = widgets.HTML(saved.hider + current())  # The Image widget has no alt text.
    message = widgets.Label()
    draw, choices = _snapshot.snapshot((draw, choices), sizes)

    def save() -> None:
        saved.show(current(), {words[name]: slider.value for name, slider in sliders.items()})

    def redraw(_: Any) -> None:
        # A figure that outlives collections soon brings on a full one, which takes half a second.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            picture.value, message.value = saved.hider + current(), ""
            save()
        except Exception as error:
            message.value = f"{type(error).__name__}: {error}"  # JupyterLab would only log it.
            picture.value = saved.hider  # The last picture is of other values.
            raise
        finally:
            if was_collecting:
                gc.enable()

    for slider in sliders.values():
        slider.observe(redraw, "value")
    parts = [*sliders.values(), message, picture]
    if play:
        lead = parts[0]
        button = widgets.Play(max=len(lead.options) - 1, interval=_MILLISECONDS_A_FRAME)
        widgets.link((lead, "index"), (button, "value"))
        parts.insert(0, button)
    display(_Controls(widgets.VBox(parts), alt))
    save()


class _SavedPicture:
    """A saved notebook loses its widgets, so an ordinary output follows them with a copy."""

    # JupyterLab would report the lost widgets as an error.
    _NO_ERROR = (
        "<style>.jp-OutputArea-child:has(+ * .metabook-saved):not(:has(.widget-vbox))"
        "{display:none}</style>"
    )

    def __init__(self) -> None:
        self.name, self.shown = f"metabook-{uuid.uuid4().hex}", False
        #: A live widget holds this, and so the copy is seen only when there is none.
        self.hider = f"<style>.{self.name}{{display:none}}</style>"

    def show(self, picture: str, settings: dict[str, str]) -> None:
        if not _place.notebook():
            return
        where = escape("; ".join(f"{words}: {value}" for words, value in settings.items()))
        html = (
            f'<div class="metabook-saved {self.name}">{self._NO_ERROR}{picture}<p><i>This is a '
            f"still picture ({where}). For its sliders, choose Run ▸ Run All Cells.</i></p></div>"
        )
        display({"text/html": html}, raw=True, display_id=self.name, update=self.shown)
        self.shown = True


class _Controls:
    """A box of widgets whose text form is short and the same every time."""

    def __init__(self, box: Any, alt: str) -> None:
        self.box, self.alt = box, alt

    def __repr__(self) -> str:
        return f"Controls: {self.alt}"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        # Written out, because the widgets of ipywidgets 7, which Colab has, lack this method.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.box.model_id}
        return {"application/vnd.jupyter.widget-view+json": view, "text/plain": repr(self)}


def _frames(
    draw: Callable[..., Figure],
    choices: Options,
    words: dict[str, str],
    first: dict[str, int],
    alt: str,
    play: bool,
) -> None:
    if (count := math.prod(map(len, choices.values()))) > _MOST_FRAMES:
        raise ValueError(f"options make {count} frames, and a page can hold {_MOST_FRAMES}")
    combinations = itertools.product(*(values.values() for values in choices.values()))
    drawn = [drawings(draw(**dict(zip(choices, c, strict=True))), _DPI) for c in combinations]
    frames = [usual for usual, _ in drawn]
    shown, rows = 0, []
    for name, values in choices.items():
        shown = shown * len(values) + first[name]
        rows.append(
            f"<label><span>{escape(words[name])}</span>"
            f'<input type="range" min="0" max="{len(values) - 1}" value="{first[name]}" '
            f'data-texts="{escape(json.dumps(list(values)))}">'
            f"<output>{escape(list(values)[first[name]])}</output></label>"
        )
    button = f'<button type="button" data-interval="{_MILLISECONDS_A_FRAME}">Play</button>'
    # The script in the book's static files unhides the controls, so none is ever shown dead.
    html = (
        f'<div class="metabook-explorer"><fieldset hidden>{"".join(rows)}{button * play}</fieldset>'
        f"{responsive_image(drawn, alt, shown)}"
        f'<script type="application/json">{json.dumps(frames)}</script></div>'
    )
    display({"text/html": html, "text/plain": f"Controls: {alt}"}, raw=True)
