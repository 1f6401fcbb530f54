"""Turn the scenes of a playground into plain data, and into JavaScript."""

import itertools
from typing import Any

import networkx as nx
import numpy as np

from metabook.integrate import Noise, simulate
from metabook.integrate._individuals import rounded
from metabook.models._base import is_map

from ._changes import translate_densities
from ._javascript import translate
from ._text import as_text
from .inputs import Scene
from .places import describe_links
from .sliders import Ranges, describe_dispersal, luck_in, parameters_in, values_in


class Describer:
    """Scenes name each piece of JavaScript by its place in `code`, so that they can share it."""

    def __init__(self, graphs: dict[str, nx.Graph], ranges: Ranges, window: float) -> None:
        self.graphs, self.ranges, self.window = graphs, ranges, window
        self.code: dict[str, int] = {}
        self._known: dict[Any, Any] = {}

    def describe(self, scene: Scene) -> dict[str, Any]:
        starts = (
            rounded(problem.initial[0], scene.individuals) for problem in scene.problems.values()
        )
        return {
            "network": list(self.graphs).index(scene.network),
            "values": [values_in(scene)[name] for name in self.ranges],
            "dispersal": describe_dispersal(scene, self.ranges),
            "starts": [start.ravel().tolist() for start in starts],
            "equations": self._equations(scene),
            "individuals": scene.individuals,
            "changes": self._changes(scene),
            "texts": self._texts(scene),
            "noise": self._noise(scene),
        }

    def _place(self, code: str) -> int:
        return self.code.setdefault(code, len(self.code))

    def _opened(self, scene: Scene) -> dict[int, tuple[str, float, float]]:
        paths, ranges = parameters_in(scene), self.ranges
        return {at: (paths[n][0], *ranges[n]) for at, n in enumerate(ranges) if n in paths}

    def _equations(self, scene: Scene) -> list[int]:
        """For each network."""
        places = []
        for problem in scene.problems.values():
            by_patch = tuple((name, *map(repr, v[0])) for name, v in problem.by_patch.items())
            if (key := (id(scene.model), scene.is_exact, by_patch)) not in self._known:
                code = translate(problem.patch_models(0), self._opened(scene), scene.is_exact)
                self._known[key] = self._place(code)
            places.append(self._known[key])
        return places

    def _changes(self, scene: Scene) -> list[dict[str, Any]]:
        described = []
        pairs = itertools.pairwise(scene.stages())
        for (change, _), (before, after) in zip(scene.changes, pairs, strict=True):
            old, new, problems = values_in(before), values_in(after), after.problems.values()
            each = {
                "time": float(change.time),
                "equations": self._equations(after),
                "dispersal": describe_dispersal(after, self.ranges),
                "set": [(at, new[n]) for at, n in enumerate(self.ranges) if new[n] != old[n]],
            }
            if change.densities is not None:
                each["densities"] = [self._place(translate_densities(change, p)) for p in problems]
            if isinstance(change.graph, nx.Graph):
                directed = change.graph.is_directed()
                each["networks"] = [describe_links(p.links[0], directed) for p in problems]
            described.append(each)
        return described

    def _texts(self, scene: Scene) -> list[dict[str, Any] | None]:
        """The model as the laboratory takes it, on each network if its patches differ.

        The laboratory has no sudden changes, so a scene with some has no text.
        """
        if scene.changes:
            return [None]
        sliders = {path: (at, low, high) for at, (path, low, high) in self._opened(scene).items()}
        if scene.varied():
            problems = scene.problems.values()
            return [as_text(each.patch_models(0), sliders, scene.is_exact) for each in problems]
        if (key := (id(scene.model), scene.is_exact, "text")) not in self._known:
            self._known[key] = [as_text([scene.model], sliders, scene.is_exact)]
        return self._known[key]

    def _noise(self, scene: Scene) -> Any:
        """Each kind of noise as `dispersal` is described, and the longest step between kicks."""
        if scene.noise is None:
            return None
        ranges, described = self.ranges, dict[str, Any]()
        for name, most in luck_in(scene).items():
            kind = name.removeprefix("noise.")
            described[kind] = [
                {"factor": size / most if most else 1, "slider": list(ranges).index(name)}
                if name in ranges
                else {"factor": size}
                for size in np.ravel(getattr(scene.noise, kind)).tolist()
            ]
        described["correlation"] = described["correlation"][0]
        if is_map(scene.model):
            return described
        # The integrator chooses the longest step. The page shortens it if the run speeds up.
        strongest = ranges.get("noise.environmental", [0, luck_in(scene)["noise.environmental"]])[1]
        noise = Noise(strongest, demographic=1e-12, step=scene.noise.step)
        arguments: dict[str, Any] = scene.arguments | {"changes": None, "noise": noise}
        trial = simulate(**arguments, times=[0, self.window / 10], seed=0, progress=False)
        steps = {"step": trial.attrs["step"], "fixed": scene.noise.step is not None}
        return described | steps
