"""The paper's figures and one of our own, each a function of the tables."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from metabook import claims, display
from metabook.claims import Tables
from metabook.display import COLOURS
from metabook.studies._plots import legend, mosaic

from . import _maps
from ._statistics import cells
from ._variants import VARIANT_NAMES
from .experiments import APPENDIX_PANELS, PANELS

__all__ = [
    "FIGURES",
    "basins",
    "bifurcation_diagram",
    "dashboard",
    "draw_patches",
    "five_regimes",
    "hierarchical",
    "regime_maps",
    "variants",
]

_MARKS = {"Hopf": "o", "branch point": "s", "fold": "^", "period doubling": "*"}


def draw_patches(ax: Axes, times: ArrayLike, herbivores: np.ndarray) -> None:
    """The herbivores of two patches through time, from an array shaped (time, patch)."""
    ax.plot(times, herbivores[:, 0], color=COLOURS["sky"], linewidth=2.6, label="patch 1")
    ax.plot(times, herbivores[:, 1], color=COLOURS["black"], linewidth=1, label="patch 2")
    ax.set_ylim(0, 1.1 * herbivores.max())


def dashboard(
    regimes: pd.DataFrame, point: tuple[float, float], run: xr.DataArray, growth: pd.Series
) -> Figure:
    """A `point` on a map of (dP, dH), `growth` rates by the mode's λ, and a run's herbivores."""
    figure, axes = mosaic("AB;CC", height=5.2, height_ratios=[1.5, 1])
    _maps.draw_map(axes["A"], regimes, "d_P", "d_H")
    axes["A"].plot(*point, "o", ms=12, mfc="none", mew=2.5, color="black", clip_on=False)
    axes["B"].axhline(0, color="black", linewidth=1, linestyle=":")
    axes["B"].plot(growth, color=COLOURS["grey"])
    for mode, name, side in ((0, "together", "right"), (-2, "apart", "center")):
        rate = np.interp(-mode, -growth.index, growth)
        axes["B"].plot(mode, rate, "o", ms=7, color=COLOURS["blue"])
        axes["B"].annotate(name, (mode, rate), (0, 7), textcoords="offset points", ha=side)
    axes["B"].set(xlabel="mode, λ", ylabel="growth rate at equilibrium")
    axes["B"].margins(y=0.15)
    draw_patches(axes["C"], run.time.values, run.sel(species="herbivore").values)
    axes["C"].set(xlabel="time", ylabel="herbivores\nin each patch")
    return _maps.explain(figure)


def five_regimes(tables: Tables) -> Figure:
    """Figure 1: one run in each regime."""
    figure, axes = display.panels(3, 2, height=5.2, sharex=True, sharey=True)
    examples = tables["examples"]
    for ax, (panel, run) in zip(axes.flat, examples.groupby("panel"), strict=False):
        draw_patches(ax, run.time - run.time.min(), run[["H1", "H2"]].to_numpy())
        ax.set_title(f"{panel}  {run.regime.iloc[0].replace('_', ' ')}")
    axes[0, 0].set_ylim(0, 1.1 * examples[["H1", "H2"]].max(axis=None))
    axes[2, 1].axis("off")
    axes[2, 1].legend(*axes[0, 0].get_legend_handles_labels(), loc="center")
    axes[1, 1].tick_params(labelbottom=True)
    figure.supxlabel("time", size="medium")
    figure.supylabel("herbivores, H", size="medium")
    return figure


def bifurcation_diagram(tables: Tables) -> Figure:
    """Figure 2: the most herbivores in a patch, on every branch, with two close-ups."""
    figure, axes = mosaic("AA;BC", height=7.0, height_ratios=[1.4, 1])
    views = {"A": (0.05, 0.3, 0, 22.5), "B": (0.066, 0.091, 10, 22), "C": (0.156, 0.183, 2.5, 8.7)}
    for letter, ax in axes.items():
        for name, branch in tables["branches"].groupby("branch", sort=False):
            colour = COLOURS["black"] if name.endswith("equilibrium") else COLOURS["orange"]
            for patch in ("first_patch", "second_patch")[: 2 if "asymmetric" in name else 1]:
                _draw_branch(ax, branch, patch, colour)
        ax.axis(views[letter])
        ax.set_xlabel(_maps.AXES["beta"])
    for letter, title in (("B", "weak self-regulation"), ("C", "near the pitchfork")):
        axes[letter].set_title(title)
    figure.supylabel("most herbivores in a patch", size="medium")
    handles = [
        Line2D([], [], color=COLOURS["black"], label="equilibrium"),
        Line2D([], [], color=COLOURS["orange"], linewidth=2.6, label="cycle"),
        Line2D([], [], color="#666666", label="stable"),
        Line2D([], [], color="#666666", linestyle="--", linewidth=1, label="unstable"),
        *(Line2D([], [], label=kind, **_mark(kind)) for kind in _MARKS),
    ]
    return legend(figure, handles)


def _mark(kind: str) -> dict[str, Any]:
    size = 9 if kind == "period doubling" else 5.5
    return {"marker": _MARKS[kind], "ms": size, "ls": "", "mfc": "white", "color": COLOURS["blue"]}


def _draw_branch(ax: Axes, branch: pd.DataFrame, patch: str, colour: str) -> None:
    beta, height, stable = (branch[name].to_numpy() for name in ("beta", patch, "stable"))
    if "asymmetric equilibrium" in branch.branch.values and patch == "second_patch":
        return  # It passes through the pitchfork, so it holds its own mirror image.
    width = 1.4 if colour == COLOURS["black"] else 2.6
    solid = stable[:-1] & stable[1:]
    for steps in np.split(np.arange(len(solid)), np.flatnonzero(np.diff(solid)) + 1):
        part, firm = slice(steps[0], steps[-1] + 2), solid[steps[0]]
        line, thickness = ("-", width) if firm else ("--", 0.6 * width)
        ax.plot(beta[part], height[part], line, color=colour, linewidth=thickness)
    for kind in _MARKS:
        at = (branch.bifurcation == kind).to_numpy()
        ax.plot(beta[at], height[at], zorder=3, **_mark(kind))


def regime_maps(tables: Tables, number: int) -> Figure:
    """Figure 3 or 4: the regimes in three planes of parameters, under the bifurcation curves."""
    figure, axes = display.panels(3, height=10.2)
    for ax, letter in zip(axes, "abc", strict=True):
        name = f"figure_{number}{letter}"
        _maps.draw_map(ax, tables[name], *PANELS[name])
        _maps.draw_borders(ax, tables, name)
        ax.set_title(letter.upper())
        if number == 3:
            ax.set_ylim(top=0.35)  # As in the paper.
    return _maps.explain(figure, borders=True)


def variants(tables: Tables) -> Figure:
    """Figure B1: the regimes of four other food chains."""
    figure, axes = display.panels(4, 3, height=9.4)
    for row, (variant, title) in zip(axes, VARIANT_NAMES.items(), strict=True):
        for ax, (name, (x, y)) in zip(row, APPENDIX_PANELS.items(), strict=True):
            _maps.draw_map(ax, tables[name][tables[name].variant == variant], x, y, log="xy")
            ax.set(xlabel=f"${x}$", ylabel=f"${y}$")
            ax.xaxis.labelpad = ax.yaxis.labelpad = 0
            ax.minorticks_off()
        row[0].set_title(f"{variant}  {title}")
    return _maps.explain(figure)


def basins(tables: Tables) -> Figure:
    """Figure C1: where each start ends, against its two predator densities."""
    fates = tables["basins"].merge(tables["starts"], on="replicate")
    betas, rates = np.unique(fates.beta), np.unique(fates.d_H)
    figure, axes = display.panels(
        len(rates), len(betas), height=1.2 + 1.05 * len(rates), squeeze=False
    )
    looks = [
        {"marker": "x", "ms": 2, "mew": 0.4, "color": COLOURS["grey"], "label": "other regimes"},
        {"marker": "o", "ms": 2.4, "mew": 0, "color": COLOURS["blue"]},
    ]
    looks[1]["label"] = "asymmetric equilibrium"
    for row, d_H in zip(axes, rates, strict=True):
        for ax, beta in zip(row, betas, strict=True):
            runs = fates[(fates.beta == beta) & (fates.d_H == d_H)]
            for at_rest, look in enumerate(looks):
                ax.plot("P1", "P2", data=runs[runs.at_rest == at_rest], linestyle="", **look)
            ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1])
            ax.set_title(f"β = {beta:.3f}" * bool(d_H == rates[0]), loc="center")
            ax.label_outer()
        row[0].set_ylabel(f"$d_H$ =\n{d_H:.3f}", rotation=0, ha="right", va="center", size=10)
    figure.supxlabel("starting predators in patch 1, as a share of 1/β", size="medium")
    figure.supylabel("starting predators in patch 2", size="medium")
    return legend(figure, axes[0, 0], markerscale=3)


def hierarchical(tables: Tables) -> Figure:
    """Where dispersal that rises up the food chain keeps the patches apart."""
    figure, axes = mosaic("AA;BC", height=6.2, height_ratios=[1, 1.4])
    survey = cells(tables, ["hierarchical_survey"])
    shares = pd.DataFrame(map(claims.share, survey.uneven, survey.runs)) * 100
    axes["A"].plot(survey.beta, shares.value, marker="o")
    axes["A"].vlines(survey.beta, shares.low, shares.high)
    axes["A"].set(title="A  random hierarchical rates", xlabel=_maps.AXES["beta"])
    axes["A"].set_ylabel("runs with\nuneven patches (%)")
    _maps.draw_map(axes["B"], tables["hierarchical_rates"], "d_P", "d_H", log="xy")
    axes["B"].axline((0.01, 0.01), (0.02, 0.02), color="black", linewidth=1)
    axes["B"].set_title("B  β = 0.075, $d_R$ = 0.002")
    _maps.draw_map(axes["C"], tables["hierarchical_beta"], "d_R", "beta", log="x")
    axes["C"].set_title("C  $d_H$ = 0.009, $d_P$ = 0.015")
    return _maps.explain(figure)


FIGURES: dict[str, Callable[[Tables], Figure]] = {
    "figure1": five_regimes,
    "figure2": bifurcation_diagram,
    "figure3": functools.partial(regime_maps, number=3),
    "figure4": functools.partial(regime_maps, number=4),
    "figureB1": variants,
    "figureC1": basins,
    "hierarchical": hierarchical,
}
