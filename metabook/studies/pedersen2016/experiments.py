"""The experiments behind the paper's figures and claims."""

from typing import Any

import numpy as np
import pandas as pd

from metabook import classify
from metabook.models import Model, Tritrophic
from metabook.sweeps import Experiment, Run

from .protocol import CHECKPOINTS, draw_starts, settle
from .variants import VARIANTS

__all__ = ["BASE", "PANELS", "design"]

#: The value of each parameter when it is not an axis.
BASE = {"beta": 1 / 6, "d_R": 5.0, "d_H": 0.1, "d_P": 0.1}
#: The horizontal and vertical axes of each regime map.
PANELS = {
    "figure_3a": ("d_R", "beta"),
    "figure_3b": ("d_H", "beta"),
    "figure_3c": ("d_P", "beta"),
    "figure_4a": ("d_R", "d_H"),
    "figure_4b": ("d_P", "d_H"),
    "figure_4c": ("d_R", "d_P"),
}
APPENDIX_PANELS = {
    "appendix_b1": ("d_R", "d_H"),
    "appendix_b2": ("d_P", "d_H"),
    "appendix_b3": ("d_R", "d_P"),
}
APPENDIX_D_H = {1: 0.01, 2: 0.01, 3: 0.001, 4: 0.001}

# The axes come from the authors' code. The appendix spaces its points by ratio.
RANGES = {"beta": (0.05, 0.5), "d_R": (0.01, 6), "d_H": (0.01, 0.2), "d_P": (0.01, 0.2)}
_APPENDIX_RANGES = {"d_R": (0.01, 10), "d_H": (1e-4, 0.1), "d_P": (1e-4, 0.1)}
_PROTOCOL = {"nudge": 1e-6, "checkpoints": CHECKPOINTS, "rtol": 1e-9}


def design(scale: str) -> list[Experiment]:
    """The experiments at the ``"paper"`` or the ``"quick"`` scale."""
    points, starts, fewer = (30, 400, 48) if scale == "paper" else (6, 16, 8)
    linear = {axis: np.linspace(*ends, points).round(6) for axis, ends in RANGES.items()}
    by_ratio = {
        axis: [float(f"{x:.4g}") for x in np.geomspace(*ends, points if scale == "paper" else 3)]
        for axis, ends in _APPENDIX_RANGES.items()
    }

    def sweep(name: str, measure: Any, grid: Any, count: int, **options: Any) -> Experiment:
        axes = list(grid[0] if isinstance(grid, list) else grid)
        settings = options.pop("fixed", BASE) | _PROTOCOL | {"starts": count}
        options.setdefault("summarise", _tally)
        return Experiment(
            name,
            measure,
            grid,
            count,
            settings={key: value for key, value in settings.items() if key not in axes},
            shared={"starts": [*axes, "replicate"]},  # One hypercube serves every cell.
            chunk=count,
            **options,
        )

    return [
        *(
            sweep(name, _fates, {y: linear[y], x: linear[x]}, starts)
            for name, (x, y) in PANELS.items()
        ),
        *(
            sweep(
                name,
                _variant_fates,
                {"variant": list(VARIANTS), y: by_ratio[y], x: by_ratio[x]},
                fewer,
                fixed={"d_R": BASE["d_R"], "d_P": BASE["d_P"]},
            )
            for name, (x, y) in APPENDIX_PANELS.items()
        ),
    ]


def _starts(runs: list[Run], count: int, top: float) -> np.ndarray:
    return draw_starts(count, top, runs[0].rng("starts"))[[run.replicate for run in runs]]


def _settle(
    runs: list[Run], model: Model, top: float, dispersal: Any, starts: int, **protocol: Any
) -> pd.DataFrame:
    found = settle(model, dispersal, _starts(runs, starts, top), **protocol)
    return found[["regime", "appearance", "reason", "variability", "time"]]


def _fates(
    runs: list[Run], beta: float, d_R: float, d_H: float, d_P: float, **protocol: Any
) -> pd.DataFrame:
    return _settle(runs, Tritrophic(beta), 1 / beta, (d_R, d_H, d_P), **protocol)


def _variant_fates(
    runs: list[Run], variant: int, d_R: float, d_P: float, d_H: float | None = None, **protocol: Any
) -> pd.DataFrame:
    model, d_H = VARIANTS[variant], APPENDIX_D_H[variant] if d_H is None else d_H
    return _settle(runs, model, model.capacity, (d_R, d_H, d_P), **protocol)


def _tally(rows: pd.DataFrame) -> dict[str, Any]:
    """How many runs reach each regime, what the undecided look most like, and two averages."""
    looks = rows.appearance[rows.regime == "undecided"].mode()
    return rows.regime.value_counts().reindex(classify.REGIMES, fill_value=0).to_dict() | {
        "undecided_like": looks[0] if len(looks) else "",
        "variability": round(rows.variability.mean(), 3),
        "time": round(rows.time.mean()),
    }
