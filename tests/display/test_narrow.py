"""The second drawing of a figure, for a phone."""

import base64
import io
import itertools
import re

import networkx as nx
import pytest
from matplotlib.text import Text
from PIL import Image

from metabook import display
from metabook.display import _narrow, _page, _style

PHONE = 390


def long_labels():
    figure, axes = display.panels(1, 3, sharey=True)
    for each in axes:
        each.set(title="prey eaten by $d_H = 1$", xlabel="predator efficiency, φ")
    figure.supxlabel("eigenvalue of the network, from broad patterns on the left to fine ones")
    return figure


def wide_legend():
    figure, axes = display.panels()
    for name in ("steady and alike", "shared cycle", "out of step", "fixed pattern"):
        axes.plot([0, 1], label=name)
    return display.legend_above(figure, axes)


def crowded_ticks():
    figure, (numbers, phrases, words) = display.panels(3, 1, height=4)
    display.plain_ticks(numbers.xaxis, range(10_000, 20_000, 1000))
    numbers.set_xlim(10_000, 19_000)
    phrases.bar([f"rewired {n} times" for n in range(5)], 1)
    words.bar([f"headwater{n}" for n in range(6)], 1)
    return figure


def close_notes():
    figure, axes = display.panels()
    axes.text(0.05, 0.5, "the paper puts its peak here")
    axes.annotate("and we find it here", (0.9, 0.1), (0.47, 0.5), arrowprops={"width": 1})
    return figure


def network():
    figure, (left, right) = display.panels(1, 2)
    figure.colorbar(display.draw_network(left, nx.cycle_graph(8), values=range(8)), label="CV")
    right.set_axis_off()
    return figure


@pytest.fixture
def drawn(monkeypatch):
    """Return the words, box and size in a phone's pixels of each label that reaches the picture."""
    labels, really = {}, Text.draw

    def draw(text, renderer):
        really(text, renderer)
        if text.get_visible() and text.get_text():
            sheet = text.get_figure().bbox
            box = Text.get_window_extent(text, renderer).padded(-1)
            inside = sheet.contains(box.x0, box.y0) and sheet.contains(box.x1, box.y1)
            size = text.get_fontsize() / 72 * PHONE / text.get_figure().get_figwidth()
            labels[text] = text.get_text(), box, size, inside

    def drawn(figure, **options):
        labels.clear()
        _style.as_webp(figure, 100, **options)
        return list(labels.values())

    monkeypatch.setattr(Text, "draw", draw)
    return drawn


def faults(labels):
    pairs = itertools.combinations(labels, 2)
    cut = [words for words, _, _, inside in labels if not inside]
    return cut + [(a[0], b[0]) for a, b in pairs if a[1].fully_overlaps(b[1])]


@pytest.mark.parametrize("make", [long_labels, wide_legend, crowded_ticks, close_notes])
def test_labels_are_legible_whole_and_apart(drawn, make):
    figure = make()
    wide, narrow = drawn(figure), drawn(figure, narrow=True)
    assert faults(wide) == faults(narrow) == []
    assert min(size for _, _, size, _ in narrow) > (8 if make is close_notes else 10.5)
    words = [sorted(re.findall(r"[a-z]+", str([e[0] for e in each]).replace("\\n", " ")))
             for each in (wide, narrow)]  # fmt: skip
    assert words[0] == words[1]

    after = drawn(figure)  # It is left as it was.
    assert [(e[0], e[2]) for e in after] == [(e[0], e[2]) for e in wide]
    for old, new in zip(wide, after, strict=True):
        assert new[1].bounds == pytest.approx(old[1].bounds, abs=3)

    figure.set_figwidth(_narrow.WIDTH)
    assert faults(drawn(figure)), "a narrow sheet alone would have done"


def test_mathematics_and_settings_are_not_broken():
    assert _narrow.wrapped("rate $a + b$ at φ = 2.75", 4) == "rate\n$a + b$\nat\nφ = 2.75"


def test_only_the_website_gets_the_second_drawing(monkeypatch):
    monkeypatch.setattr(_page, "display", lambda item, **_: shown.append(item["text/html"]))
    shown = []
    for setting in ("", "1"):
        monkeypatch.setenv("METABOOK_PHONE_FIGURES", setting)
        display.show(network(), "A ring.", alt="A ring")
    (alone,), (narrow, usual) = (re.findall(r'base64,([^"]+)', html) for html in shown)
    assert usual == alone and f'srcset="data:image/webp;base64,{narrow}"' in shown[1]
    assert Image.open(io.BytesIO(base64.b64decode(narrow))).width == 170 * _narrow.WIDTH
