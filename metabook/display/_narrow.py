"""Lay a finished figure out again for a phone: the same type on a narrower sheet.

Labels that then collide, or leave the sheet, are wrapped or thinned out. Where that fails they
shrink, but never below their former share of the figure's width.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.offsetbox import VPacker
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

# Across a screen of 390 pixels, type of `_TYPE` points is 10.8 pixels high.
WIDTH, _TYPE = 5.0, 10
_GAP = 4  # Points between labels that lie side by side.
_ROUNDS = 4
_WORD = re.compile(r"(?:\$[^$]*\$| [=<>≤≥×] |  |\S)+")
_NUMBER = re.compile(r"\$.*\$|[-−+\d.,%/ ]*")


@contextlib.contextmanager
def narrowed(figure: Figure) -> Iterator[None]:
    """Within this block, a figure that has just been drawn is `WIDTH` inches wide."""
    engine = figure.get_layout_engine()
    if not isinstance(engine, ConstrainedLayoutEngine) or figure.get_figwidth() <= WIDTH:
        yield
        return
    with contextlib.ExitStack() as undo:
        sheet = _Sheet(figure, undo)
        for _ in range(_ROUNDS):
            engine.execute(figure)
            if not sheet.mend():
                break
        else:
            engine.execute(figure)
        figure.set_layout_engine("none")  # Drawing would lay it out once more.
        undo.callback(figure.set_layout_engine, engine)
        yield


def wrapped(words: str, lines: int) -> str:
    """Break at spaces into lines of like length. Mathematics, and "a = b", stay whole."""
    parts = _WORD.findall(words)
    breaks = itertools.combinations(range(1, len(parts)), min(lines, len(parts)) - 1)
    ways = (
        [" ".join(parts[start:end]) for start, end in itertools.pairwise([0, *each, len(parts)])]
        for each in breaks
    )
    return "\n".join(min(ways, key=lambda way: max(map(len, way))))


def _titles(axes: Axes) -> list[Text]:
    # Only the centred title has a public name.
    return [each for each in axes.get_children() if type(each) is Text and each not in axes.texts]


def _tick_labels(axis: Axis) -> list[Text]:
    low, high = sorted(axis.get_view_interval())
    slack, along = 1e-9 * (high - low), int(axis is axis.axes.yaxis)
    labels = axis.get_majorticklabels() if axis.axes.axison and axis.get_visible() else []
    return [e for e in _shown(labels) if low - slack <= e.get_position()[along] <= high + slack]


def _shown(texts: Any) -> list[Text]:
    return [each for each in texts if each.get_visible() and each.get_text().strip()]


class _Sheet:
    def __init__(self, figure: Figure, undo: contextlib.ExitStack) -> None:
        self.figure, self.undo = figure, undo
        self.scale, self.gap = WIDTH / figure.get_figwidth(), _GAP * figure.dpi / 72
        self.panels = [axes for axes in figure.axes if axes.get_visible()]
        self.headings = _shown(figure.texts)
        for axes in self.panels:
            names = [axes.xaxis.label, axes.yaxis.label] if axes.axison else []
            self.headings += _shown([*_titles(axes), *names])
        self.notes = [note for axes in self.panels for note in _shown(axes.texts)]
        self.sizes = {text: float(text.get_fontsize()) for text in self.notes + self.headings}
        # What the author let overlap, or reach beyond its panel, may go on doing so.
        self.allowed = set(self.clashes())

        for text in self.sizes:
            self.set(text, "fontsize", min(_TYPE, self.sizes[text]))
        for axes in self.panels:
            if not axes.axison:
                self.shrink_patches(axes)
        self.set(figure, "figwidth", WIDTH)
        taller = sum(self.stack(legend) for legend in figure.legends)
        self.set(figure, "figheight", figure.get_figheight() + taller / figure.dpi)

    def set(self, artist: Any, name: str, value: Any) -> None:
        setter = getattr(artist, f"set_{name}")
        self.undo.callback(setter, getattr(artist, f"get_{name}")())
        setter(value)

    def box(self, artist: Any) -> Bbox:
        renderer = self.figure.canvas.get_renderer()  # type: ignore[attr-defined]
        if hasattr(artist, "update_positions"):  # An annotation, whose arrow may cross anything.
            artist.update_positions(renderer)
            return Text.get_window_extent(artist, renderer)
        return artist.get_window_extent(renderer)

    def shrink_patches(self, axes: Axes) -> None:
        """The patches of a network are sized in points, and would run into each other."""
        area = math.sqrt(self.scale) if axes.texts else self.scale  # They may have to hold numbers.
        for each in axes.collections:
            if isinstance(each, PathCollection):
                self.set(each, "sizes", each.get_sizes() * area)

    def stack(self, legend: Legend) -> float:
        """Give a legend fewer columns until it fits the sheet, and return the height gained."""
        before = self.box(legend).height
        columns: list[Any] = legend.get_children()[0].get_children()[1].get_children()
        first, entries = columns[0], [entry for each in columns for entry in each.get_children()]
        self.undo.callback(columns.__setitem__, slice(None), list(columns))
        while len(columns) > 1 and self.box(legend).width > self.figure.bbox.width:
            rows = max(len(each.get_children()) for each in columns) + 1
            count = min(len(columns) - 1, math.ceil(len(entries) / rows))
            columns[:] = [
                VPacker(0, first.sep, align=first.align, children=list(each))
                for each in np.array_split(np.array(entries), count)
            ]
            for each in columns:
                each.set_figure(self.figure)
        for text in legend.get_texts():
            if (excess := self.box(legend).width - self.figure.bbox.width) > 0:
                longest = max(self.box(each).width for each in legend.get_texts())
                self.fit(text, longest - excess)
        return self.box(legend).height - before

    def clashes(self) -> Iterator[tuple[Text, Any]]:
        """Each label that leaves the sheet or meets something, with that thing."""
        legends = [*self.figure.legends, *filter(None, (a.get_legend() for a in self.panels))]
        things = [*self.sizes, *legends, *self.panels]
        boxes: dict[Any, Bbox] = {each: self.box(each) for each in things}
        sheet = self.figure.bbox.padded(1)
        for text in self.sizes:
            box, note = boxes[text], text in self.notes
            if not (sheet.contains(box.x0, box.y0) and sheet.contains(box.x1, box.y1)):
                yield text, self.figure
            if note and box.x0 < boxes[text.axes].x0 - 1:  # The tick labels are there.
                yield text, text.axes
            reach = box.padded(0 if note else self.gap, -1)
            for other in boxes.keys() - {text, text.axes}:
                if boxes[other].fully_overlaps(box if other in self.panels else reach):
                    yield text, other

    def troubled(self, texts: list[Text]) -> list[Text]:
        clashing = {text for text, _ in set(self.clashes()) - self.allowed}
        return [text for text in texts if text in clashing]

    def mend(self) -> bool:
        """Deal with what clashes now, and return whether the panels must be laid out again."""
        for axes in self.panels:
            axes.apply_aspect()
        again = [self.space_ticks(axes.xaxis) for axes in self.panels]
        again += [self.fit(text, self.room(text)) for text in self.troubled(self.headings)]
        if self.notes and not any(again):
            self.shrink_notes()
        return any(again)

    def room(self, text: Text) -> float:
        """How long a title or the name of an axis may be, without reaching a neighbour's."""
        along = int(text.get_rotation() % 180 == 90)
        box = self.box(text)
        low, high = box.get_points()[:, along]
        anchor = {"left": low, "right": high}.get(text.get_horizontalalignment(), (low + high) / 2)
        start, end = self.figure.bbox.get_points()[:, along]
        spans = [axes.bbox.get_points() for axes in self.panels]
        owners = [a for a in self.panels if text in (a.xaxis.label, a.yaxis.label, *_titles(a))]
        for own in (axes.bbox.get_points() for axes in owners):
            (first, last), (bottom, top) = own[:, along], own[:, 1 - along]
            for span in spans:
                if span[1, 1 - along] <= bottom or span[0, 1 - along] >= top:
                    continue
                if (edge := span[0, along]) >= last:
                    end = min(end, edge if anchor == low else (edge + last) / 2)
                elif (edge := span[1, along]) <= first:
                    start = max(start, (edge + first) / 2)
        if anchor in (low, high):
            return (end - low if anchor == low else high - start) - self.gap
        return 2 * min(anchor - start, end - anchor) - self.gap

    def fit(self, text: Text, room: float) -> bool:
        """Wrap a label, and then shrink it, until it is no longer than `room`."""
        along, before = int(text.get_rotation() % 180 == 90), (text.get_text(), text.get_fontsize())
        least = self.scale * self.sizes.get(text, _TYPE)
        for lines in range(before[0].count("\n") + 2, 5):
            if self.box(text).size[along] > room:
                self.set(text, "text", wrapped(before[0], lines))
        if (length := self.box(text).size[along]) > room:
            self.set(text, "fontsize", max(least, 0.97 * float(before[1]) * room / length))
        return before != (text.get_text(), text.get_fontsize())

    def space_ticks(self, axis: Axis) -> bool:
        """Where tick labels touch, leave every other number out, or wrap or turn the words."""
        labels = _tick_labels(axis)
        boxes = sorted(map(self.box, labels), key=lambda box: box.x0)
        touching = any(b.x0 - a.x1 < self.gap / 2 for a, b in itertools.pairwise(boxes))
        if not touching or (angle := labels[0].get_rotation()) == 90:
            return False
        if angle:
            pitch = min(np.diff([box.x1 for box in boxes])) * 72 / self.figure.dpi
            crowded = pitch * abs(math.sin(math.radians(angle))) < _TYPE + 1
            return crowded and self.turn(labels)
        texts = {label.get_position()[0]: label.get_text() for label in labels}
        if all(map(_NUMBER.fullmatch, texts.values())):
            kept, edge = {}, -math.inf
            for label in sorted(labels, key=lambda label: self.box(label).x0):
                if (box := self.box(label)).x0 - edge >= self.gap:
                    kept[label.get_position()[0]], edge = label.get_text(), box.x1
        else:
            kept = {place: wrapped(words, 2) for place, words in texts.items()}
            if kept == texts:
                return self.turn(labels)
        self.set(axis, "major_formatter", FuncFormatter(lambda place, _: kept.get(place, "")))
        return True

    def turn(self, labels: list[Text]) -> bool:
        upright = {"rotation": 90, "rotation_mode": "default", "horizontalalignment": "center"}
        for label, name in itertools.product(labels, upright):
            self.set(label, name, upright[name])
        return True

    def shrink_notes(self) -> None:
        """Words within a panel lie among its data, where there is no room to wrap them."""
        for step in (0.25, 0.5, 0.75, 1):
            if not (troubled := self.troubled(self.notes)):
                return
            for note in troubled:
                least, most = self.scale * self.sizes[note], min(_TYPE, self.sizes[note])
                self.set(note, "fontsize", most + step * min(0, least - most))
