"""The models and networks that the laboratory offers."""

import ast
import functools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

import metabook as mb
from metabook._live.laboratory import Example, laboratory
from metabook.display._playground import PALETTE
from metabook.studies.extinction import Logistic, Measles
from metabook.studies.pedersen2016._variants import VARIANTS
from metabook.studies.tilman1994.model import Plants

CHAPTERS = Path(__file__).parents[2] / "chapters"


def meadows(count: int) -> nx.DiGraph:
    """Scattered at random. Each sends colonists by its area, and fewer the further they go."""
    rng = np.random.default_rng(5)
    places, areas = rng.uniform(0, 1, (count, 2)) * [6, 4], rng.lognormal(-0.2, 0.7, count).round(2)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    sent = areas[:, None] * np.exp(-distances) * (distances > 0)
    graph = nx.from_numpy_array(sent.round(3), create_using=nx.DiGraph)
    nx.set_node_attributes(graph, dict(enumerate(places)), "pos")
    nx.set_node_attributes(graph, dict(enumerate(areas.tolist())), "size")
    return graph


def field(side: int) -> nx.Graph:
    """Each patch sends an eighth of its movers to each of the patches around it."""
    graph = nx.strong_product(nx.path_graph(side), nx.path_graph(side))
    nx.set_edge_attributes(graph, 1 / 8, "weight")
    return graph


NETWORKS = {
    "one patch": nx.empty_graph(1),
    "two patches": nx.path_graph(2),
    "one-way pair": nx.DiGraph([("slope", "field")]),
    "ring of 6": nx.cycle_graph(6),
    "ring of 20": nx.cycle_graph(20),
    "ring lattice of 10": mb.networks.ring_lattice(10, degree=4),
    "line of 12": nx.path_graph(12),
    "one-way stream of 8": nx.path_graph(8, create_using=nx.DiGraph),
    "star of 13": nx.star_graph(12),
    "grid of 25": nx.grid_2d_graph(5, 5),
    **{f"river of {size}": mb.networks.binary_river(size) for size in (15, 31, 63)},
    "30 meadows": meadows(30),
    "field of 30 × 30": field(30),
}
for line in (NETWORKS["line of 12"], NETWORKS["one-way stream of 8"]):
    nx.set_node_attributes(line, {patch: (patch, 0) for patch in line}, "pos")


def from_chapter(chapter: str, *names: str) -> Any:
    """The last of `names`, as a chapter defines it. The others are what it needs."""
    space = {
        "__name__": __name__,
        "dataclass": dataclass,
        "functools": functools,
        "mb": mb,
        "np": np,
    }
    for cell in json.loads((CHAPTERS / f"{chapter}.ipynb").read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code" and any(name in source for name in names):
            wanted = [each for each in ast.parse(source).body if getattr(each, "name", "") in names]
            exec(compile(ast.Module(wanted, []), chapter, "exec"), space)
    return space[names[-1]]


def near(densities: ArrayLike, spread: float = 0.3) -> Any:
    def start(graph: nx.Graph) -> np.ndarray:
        draws = np.random.default_rng(0).normal(0, spread, (len(graph), np.size(densities)))
        return (densities * np.exp(draws)).round(4)

    return start


def examples() -> dict[str, Example]:
    pair, ring, web = "two patches", "ring of 6", mb.models.IntraguildPredation()
    feeding = from_chapter("lawton2024", "FoodWeb")(web)
    wary = from_chapter("lawton2024", "FoodWeb", "response", "Responsive")(
        feeding, avoidance=4, tracking=4
    )
    meadow, areas = from_chapter("metapopulations", "Meadow"), NETWORKS["30 meadows"].nodes("size")
    release = np.zeros((900, 2))
    release[2] = 1
    motifs = {
        "Food chain with crowding": mb.models.FoodChain(),
        "Resource competition": mb.models.ResourceCompetition(),
        "Apparent competition": mb.models.ApparentCompetition(),
        "Intraguild predation": web,
    }
    return {
        "Predator and prey": Example(
            mb.RosenzweigMacArthur(phi=2.4), ring, 0.005, near([1, 1]), 60
        ),
        "Boom and crash in a river": Example(
            mb.RosenzweigMacArthur(), "river of 63", 0.01, near([1, 1]), log=True
        ),
        "A predator that is never full": Example(
            from_chapter("primer", "NeverFull")(), ring, 0.005, near([1, 1]), 60
        ),
        "Prey with a refuge": Example(
            from_chapter("holland2008", "WithRefuge")(), ring, 0.005, near([1, 1]), log=True
        ),
        "An invader with an Allee effect": Example(
            from_chapter("primer", "Allee")(), "line of 12", 0.05, np.c_[[1] * 3 + [0] * 9], 300
        ),
        "Three-level food chain": Example(
            mb.Tritrophic(), pair, (5, 0.1, 0.1), near([3, 2, 12]), 600
        ),
        "Food chain, never full": Example(
            from_chapter("pedersen2016", "NeverFull")(),
            pair,
            (5, 0.05, 0.1),
            near([3, 2, 12]),
            600,
        ),
        "Food chain, both sated": Example(VARIANTS[2], pair, (5, 0.05, 0.1), near([3, 2, 12]), 600),
        **{name: Example(each, ring, 0.1, near([1, 1, 1]), 10) for name, each in motifs.items()},
        "Chasing and fleeing": Example(
            wary, "ring of 20", (5, 50, 50), near(web.equilibria()[0], 0.01), 10
        ),
        "Logistic growth": Example(Logistic(), ring, 0.005, near([0.1], 1)),
        "Measles in a city": Example(
            Measles(1e6, imports=8), "one patch", 0, [[62_000, 600]], 1000
        ),
        "Hare and lynx": Example(
            from_chapter("data", "HareAndLynx")(), "one patch", 0, [30, 5], 50
        ),
        "Wandering alone": Example(
            from_chapter("modes", "Wanderers")(), "line of 12", 0.5, np.c_[[1] + [0] * 11], 60
        ),
        "Competitors and colonists": Example(
            from_chapter("tilman1994", "Competitors")(), "one patch", 0, [0.01, 0.01], 120
        ),
        "Generations: Ricker's model": Example(
            from_chapter("data", "Ricker")(2.3), ring, 0.01, near([1]), 60
        ),
        "Generations: host and parasitoid": Example(
            from_chapter("hassell1991", "HostParasitoid")(),
            "field of 30 × 30",
            (0.8, 0.89),
            release,
            300,
            log=True,
        ),
        "Generations: hosts with a refuge": Example(
            from_chapter("hassell1991", "WithRefuge")(), "one patch", 0, [1, 1], 70
        ),
        "Generations: plants from dry to wet": Example(
            from_chapter("tilman1994", "Meadow")(),
            "line of 12",
            0.02,
            [1 / 8] * 8,
            60,
            by_patch={"wetness": np.linspace(0, 1, 12).round(2)},
        ),
        "Events: whole predators and prey": Example(
            from_chapter("extinction", "PredatorPrey")(3), ring, 0.03, near([1, 1]), individuals=100
        ),
        "Events: a source and a sink": Example(
            from_chapter("metapopulations", "Colony")(),
            "one-way pair",
            0.5,
            [[20], [0]],
            40,
            individuals=1,
            by_patch={"birth": [2, 0.9], "room": [100, 1000]},
        ),
        "Events: meadows that wink on and off": Example(
            meadow(colonisation=0.15),
            "30 meadows",
            0,
            1,
            200,
            individuals=1,
            by_patch={"area": dict(areas)},
        ),
        "Events: plants that compete for sites": Example(
            Plants(), "one patch", 0, [0.05, 0.05], 200, individuals=200
        ),
    }


def page() -> Any:
    return laboratory(examples(), NETWORKS, mb.display.SPECIES_COLOURS, PALETTE)
