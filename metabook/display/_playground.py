"""A model on a network, live in the page. The machinery is in `metabook._live`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from metabook import checks
from metabook._live import bundle, inputs, places
from metabook._live.scenes import Describer
from metabook._live.sliders import describe_sliders, read_sliders
from metabook.integrate import Change, Noise, simulate
from metabook.models import Model
from metabook.models._base import is_map

from ._networks import draw_network
from ._page import still_picture
from ._style import COLOURS, SPECIES_COLOURS, panels

#: For species that have no colour of their own.
PALETTE = [
    *(COLOURS[name] for name in ("green", "red", "blue", "purple", "orange", "sky", "grey")),
    "#8C510A",
]
_TAPS = ("disturb", "rewire", "destroy")
_MOST_GENERATIONS = 2000  # The page keeps every one that is on the chart.


def playground(
    model: Model,
    graph: nx.Graph | Mapping[str, nx.Graph],
    *,
    dispersal: ArrayLike | Mapping[str, float],
    initial: ArrayLike | Callable[[nx.Graph], ArrayLike] = 1.0,
    sliders: Mapping[str, tuple[float, float]] | None = None,
    labels: Mapping[str, str] | None = None,
    presets: Mapping[str, Mapping[str, Any]] | None = None,
    positions: Mapping[Any, Any] | Callable[[nx.Graph], Mapping[Any, Any]] | None = None,
    window: float = 100.0,
    log: bool = True,
    alt: str | None = None,
    noise: Noise | None = None,
    seed: int = 0,
    by_patch: Mapping[str, Any] | pd.DataFrame | Callable[[nx.Graph], Any] | None = None,
    individuals: int | None = None,
    changes: Sequence[Change] | None = None,
    sizes: ArrayLike | Mapping[Any, float] | Callable[[nx.Graph], Any] | None = None,
    taps: Sequence[str] | None = None,
    image: bool | None = None,
) -> None:
    """Run a model live in the page, where the reader can disturb patches and change links.

    The model, of any of the three kinds, is translated to JavaScript, so the output needs no
    Python and no network. It works in JupyterLab, and in any web page made from the notebook.

    Parameters
    ----------
    model, dispersal
        As in `metabook.simulate`, for one run.
    graph
        A network, or a dictionary of named networks to choose among. The first is shown first.
    initial
        The starting densities: one for each species, which starts all patches in step; an array
        shaped (patch, species); or a function that takes a network and returns either.
    sliders
        The (lowest, highest) value of each parameter that gets a slider. Name it as Python would,
        as in ``"phi"`` or ``"attack[0]"``. ``"prey dispersal"`` moves one species' rate, and
        ``"dispersal"`` moves the fastest, with the others in proportion. A range of a hundredfold
        or more is logarithmic. By default, dispersal and every parameter that can have a slider has
        one. ``"noise.environmental"``, ``"noise.correlation"`` and ``"noise.demographic"`` move
        the `noise`.
    labels
        Words to show in place of a slider's name.
    presets
        Buttons, by name. Each is a dictionary that replaces any of ``model``, ``dispersal``,
        ``initial``, ``noise``, ``by_patch``, ``individuals``, ``changes`` and ``graph``, the last
        by a network's name. An empty one is the opening scene.
    positions
        An (x, y) for each patch, or a function that takes a network and returns them.
    window
        How much time the chart shows. At normal speed it passes in fifteen seconds. In
        generations, it is a whole number up to 2,000.
    log
        Whether the chart's density axes are logarithmic.
    alt
        What the playground shows, for those who cannot see it.
    noise
        As in `metabook.simulate`, with one correlation for all patches. With demographic noise,
        the page counts the patches that hold each species, and says when one is lost.
    seed
        Decides the luck of the opening run. Each press of Restart brings new luck.
    by_patch
        As in `metabook.simulate`, or a function that takes a network and returns that. A parameter
        that it names cannot have a slider.
    individuals
        As in `metabook.simulate`. The page counts the patches that hold each species.
    changes
        As in `metabook.simulate`. A change moves the sliders whose values it alters. Its
        ``densities`` may use arithmetic, ``sum``, ``mean``, ``clip`` and choices by label.
    sizes
        The area of each patch's circle, in any unit; or a function that takes a network.
    taps
        What a tap can do: any of ``"disturb"``, ``"rewire"`` and ``"destroy"``. The first is chosen
        at the start. By default the first two, or only the first in an image.
    image
        Whether to draw the patches, which must lie in rows and columns, as an image. By default it
        does so if a network has over 500. None may have over 2,500.

    Raises
    ------
    ValueError
        If the model does more than the arithmetic that `metabook.Model` lists as compiled.

    Examples
    --------
    >>> import metabook as mb, networkx as nx
    >>> playground(
    ...     mb.RosenzweigMacArthur(),
    ...     {"ring": nx.cycle_graph(8), "line": nx.path_graph(8)},
    ...     dispersal=0.01,
    ...     sliders={"phi": (1.5, 7), "dispersal": (1e-4, 1)},
    ...     presets={"Wild": {}, "Calm": {"model": mb.RosenzweigMacArthur(phi=2)}},
    ...     alt="Predators and prey in eight patches.",
    ... )
    Playground: Predators and prey in eight patches.
    """
    graphs = inputs.read_networks(graph)
    opening = {"model": model, "graph": next(iter(graphs)), "dispersal": dispersal}
    opening |= {
        "initial": initial,
        "noise": noise,
        "by_patch": by_patch,
        "individuals": individuals,
    }
    opening["changes"] = list(changes) if isinstance(changes, Iterator) else changes
    first, others = inputs.read_scenes(opening, presets, graphs)
    scenes = [first, *others.values()]
    ranges = read_sliders(sliders, scenes)
    window = checks.positive("window", window)
    if any(is_map(s.model) for s in scenes) and (window % 1 or window > _MOST_GENERATIONS):
        raise ValueError(
            f"with next_generation, window must be a whole number of generations, up to "
            f"{_MOST_GENERATIONS:,}; got {window:g}"
        )
    seed = checks.whole("seed", seed, 0, 2**32 - 1)
    image = places.is_image(image, graphs)
    networks = {
        n: places.describe_network(n, each, positions, sizes, image) for n, each in graphs.items()
    }
    alt = str(alt or f"{type(model).__name__} on a network, beside its densities through time.")
    colours, describer = _colours(model.species), Describer(graphs, ranges, window)
    settings = {
        "alt": alt,
        "window": window,
        "seed": seed,
        "log": bool(log),
        "taps": _taps(taps, image),
        "species": [{"name": str(name), "colour": colour} for name, colour in colours.items()],
        "sliders": describe_sliders(ranges, labels),
        "networks": list(networks.values()),
        "scenes": [
            describer.describe(scene) | {"name": name}
            for name, scene in zip([None, *others], scenes, strict=True)
        ],
    }
    still = _still(first, networks[first.network], colours, window, log, seed)
    code = f"[{', '.join(describer.code)}]"
    display(bundle.output("playground", still_picture(still, alt), settings, code))


def _taps(taps: Any, image: bool) -> list[str]:
    if taps is None:
        return list(_TAPS[: 1 if image else 2])
    taps = list(taps) if isinstance(taps, list | tuple) else [taps]
    if not taps or not all(isinstance(tap, str) and tap in _TAPS for tap in taps):
        raise ValueError(f"taps must list one or more of {_TAPS}; got {taps!r:.60}")
    if image and "rewire" in taps:
        raise ValueError('an image shows no links, so taps cannot have "rewire"')
    return list(dict.fromkeys(taps))


def _colours(species: tuple[str, ...]) -> dict[str, str]:
    """The book's colour for each species, or else one that none of the others has."""
    known = {SPECIES_COLOURS[name]: name for name in species if name in SPECIES_COLOURS}
    spare = itertools.chain((c for c in PALETTE if c not in known), itertools.cycle(PALETTE))
    return {n: SPECIES_COLOURS[n] if n in known.values() else next(spare) for n in species}


def _still(
    scene: inputs.Scene,
    network: dict[str, Any],
    colours: dict[str, str],
    window: float,
    log: bool,
    seed: int,
) -> Figure:
    times = np.arange(window + 1) if is_map(scene.model) else np.linspace(0, window, 400)
    options: dict[str, Any] = {"seed": seed, "rtol": 1e-6, "max_steps": 1e6, "progress": False}
    run = simulate(**scene.arguments, times=times, **options).values
    figure, (left, right) = panels(1, 2, width_ratios=(2, 3))
    if "cells" in network:
        _draw_grid(
            left, np.array(network["cells"]), run[-1, :, 0], next(iter(colours.values())), log
        )
    else:
        graph = scene.arguments["graph"]
        size: Any = min(170, 1700 / len(graph))
        size = 3 * size * np.square(network["sizes"]) if "sizes" in network else size
        positions = dict(zip(graph, network["places"], strict=True))
        widths = 1.2 if len(network["links"]) <= 12 * len(graph) else 0.1
        draw_network(left, graph, positions, size=size, widths=widths, color=COLOURS["grey"])
        left.set_aspect("equal", adjustable="datalim")
    if scene.individuals == 1 and run.max() <= 1:  # Patches that are only empty or occupied.
        run = run.mean(axis=1, keepdims=True)
    for s, (name, colour) in enumerate(colours.items()):
        lines = right.plot(
            times, run[:, : 6 if "cells" in network else 30, s], color=colour, lw=0.8
        )
        lines[0].set_label(f" {name}".replace("$", r"\$"))
    right.set(xlabel="time", ylabel="density", yscale="log" if log and run.any() else "linear")
    figure.legend(loc="outside upper right", ncols=4)
    return figure


def _draw_grid(
    axes: Axes, cells: np.ndarray, densities: np.ndarray, colour: str, log: bool
) -> None:
    picture = np.full(cells.max(axis=0)[::-1] + 1, np.nan)
    floor = 1e-5 * densities.max() or 1.0
    picture[cells[:, 1], cells[:, 0]] = np.log(densities.clip(min=floor)) if log else densities
    axes.imshow(picture, cmap=LinearSegmentedColormap.from_list("", ["white", colour]))
    axes.set(xticks=[], yticks=[])
