"""A small picture for each chapter's card, computed by the package like every other figure."""

import warnings

import networkx as nx
import numpy as np
import pyflwdir
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.colors import LightSource

import metabook as mb
from metabook import display
from metabook.display import COLOURS

from .scorecard import draw_verdicts


def primer(ax: Axes) -> None:
    model = mb.RosenzweigMacArthur(phi=2.4)
    start, times = [1.03 * model.equilibrium()], np.arange(0, 200, 0.05)
    run = mb.simulate(model, nx.empty_graph(1), dispersal=0, initial=start, times=times)
    ax.plot(*run.values[:, 0].T, color=COLOURS["sky"])
    ax.plot(*run.values[-300:, 0].T, color=COLOURS["blue"], linewidth=3)


def metapopulations(ax: Axes) -> None:
    rng = np.random.default_rng(5)
    places, areas = rng.uniform(0, 1, (50, 2)) * [8, 5], rng.lognormal(-0.2, 0.7, 50)
    nearness = np.exp(-np.linalg.norm(places[:, None] - places, axis=2)) - np.eye(50)
    table, incidence = np.outer(areas, areas) * nearness, np.ones(50)
    for _ in range(100):  # To the equilibrium, for a species whose e/c is 3.
        incidence = table @ incidence / (table @ incidence + 3)
    fills = np.where(rng.random(50) < incidence, COLOURS["green"], "white")
    ax.scatter(*places.T, s=90 * areas, c=fills, edgecolors=COLOURS["green"])
    ax.margins(0.08)


def tilman1994(ax: Axes) -> None:
    study = mb.studies.tilman1994
    colonisation, mortality, start, years = study.model.PANELS["4A"]
    plants = study.model.Competitors(colonisation, mortality)
    study.figures.draw_shares(ax, study.model.grow(plants, start, np.linspace(0, years, 1001)))


def hassell1991(ax: Axes) -> None:
    model, start = mb.studies.hassell1991.model, np.zeros((1600, 2))
    start[2] = 1, 0.5
    run = mb.simulate(
        model.NicholsonBailey(), model.grid(40), dispersal=(1, 0.89), initial=start, times=[0, 200]
    )
    hosts = run.values[-1, :, 0].reshape(40, 40)[10:37]
    ax.imshow(np.log10(hosts), cmap="YlGn", vmin=-2, vmax=1.5, aspect="auto")


def modes(ax: Axes) -> None:
    _, shapes = np.linalg.eigh(mb.networks.laplacian(nx.path_graph(16)))
    for row, mode in enumerate(shapes.T[[1, 3, 8]]):
        heights = mode / abs(mode).max() * np.sign(mode[0])
        colours = np.where(heights > 0, COLOURS["blue"], COLOURS["orange"])
        ax.bar(range(16), heights, bottom=-2.3 * row, color=colours)


def holland2008(ax: Axes) -> None:
    graph = mb.networks.rewired_ring(10, degree=4, rewired=2, seed=1)
    moved = nx.difference(graph, mb.networks.ring_lattice(10, degree=4)).edges
    display.draw_network(ax, graph, highlight=moved, widths=2, size=260, color=COLOURS["blue"])


def anderson2018(ax: Axes) -> None:
    river = mb.networks.binary_river(31)
    start = np.random.default_rng(0).uniform(0.2, 1.8, (31, 2))
    times = np.append(0, np.arange(4000, 5000))
    run = mb.simulate(mb.RosenzweigMacArthur(), river, dispersal=0.01, initial=start, times=times)
    swings = mb.classify.coefficient_of_variation(run[1:].sel(species="prey"))
    layout = mb.networks.river_layout(river)
    display.draw_network(ax, river, layout, values=swings, widths=2, size=110)


def pedersen2016(ax: Axes) -> None:
    start, times = [[1, 2, 3], [3, 2, 1]], np.append(0, np.arange(5000, 5500))
    run = mb.simulate(
        mb.Tritrophic(), nx.path_graph(2), dispersal=(5, 0.045, 0.01), initial=start, times=times
    )
    for patch, colour in enumerate(("blue", "orange")):
        ax.plot(run[1:].sel(species="herbivore", patch=patch), color=COLOURS[colour], linewidth=2.5)


def lawton2024(ax: Axes) -> None:
    motif, kappa = mb.models.IntraguildPredation(), np.geomspace(0.01, 100, 200)
    jacobian = motif.jacobian(motif.equilibria()[0])
    for responses in np.random.default_rng(0).normal(size=(30, 3, 3)):
        np.fill_diagonal(responses, 1.2)
        growth = np.linalg.eigvals(jacobian - kappa[:, None, None] * responses).real.max(axis=1)
        ax.semilogx(kappa, growth, color=COLOURS["red" if growth.max() > 0 else "sky"])
    ax.axhline(0, color="black", linewidth=1)
    ax.set_ylim(-2, 2)


def keitt1997(ax: Axes) -> None:
    web = mb.webs.random_interactions(254, connectance=0.4, strength=1, seed=0)
    run = mb.lattice.simulate(web, iterations=200, snapshots=[200], seed=0)
    cells = run.grid.values[0, :66]
    ax.imshow(np.ma.masked_less(cells, 0) % 20, cmap="tab20", interpolation="nearest")


def landscape(ax: Axes) -> None:
    height = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype("float32")
    ax.imshow(LightSource().hillshade(height, dx=75, dy=93), cmap="gray", vmin=-0.3, aspect="auto")
    rows, columns = np.nonzero(pyflwdir.from_dem(height).upstream_area() >= 300)
    ax.plot(columns, rows, ".", color=COLOURS["blue"], markersize=1.5)


def extinction(ax: Axes) -> None:
    start, noise = mb.studies.extinction.scattered_start(16, seed=0), mb.Noise(demographic=0.02)
    model, ring, times = mb.RosenzweigMacArthur(), nx.cycle_graph(16), np.arange(0, 100, 0.5)
    run = mb.simulate(model, ring, dispersal=0.03, initial=start, times=times, noise=noise, seed=0)
    predators = np.ma.masked_less(run.values[..., 1].T, 0.01)
    ax.imshow(
        np.ma.log10(predators), cmap="Oranges", vmin=-3, aspect="auto", interpolation="nearest"
    )


def data(ax: Axes) -> None:
    pelts = mb.datasets.hare_and_lynx().loc[1908:1927].set_axis(["prey", "predator"], axis=1)
    counts = pelts / pelts.mean() * [1.7, 1.5]  # In the scaled model's units.
    counts.index = 1.6 * (counts.index - 1908)
    with warnings.catch_warnings(action="ignore", category=mb.fitting.FitWarning):
        found = mb.fit(mb.RosenzweigMacArthur(1.6), counts, free=["phi", "theta", "eta"], starts=6)
    run = found.predict(np.linspace(0, counts.index[-1], 300))
    for name, column in counts.items():
        ax.plot(
            run.time, run.sel(patch=0, species=name), color=display.SPECIES_COLOURS[name], lw=2.5
        )
        ax.plot(column, "o", color=display.SPECIES_COLOURS[name], markersize=6)


def scorecard(ax: Axes) -> None:
    draw_verdicts(ax)
