"""Equations as the site's extension typesets them, in a small book of their own."""

import io
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from fontTools.ttLib import TTFont
from needs import need

WEBSITE = Path(__file__).parents[2] / "website"
PAGE = r"""
# Growth

## The rate $\theta$

| Symbol | Means |
|---|---|
| $h_i'$ | $\text{<b>prey</b>}$ |

$$\begin{aligned} a &= b \\[2pt] &\quad - \underbrace{\sqrt{c}}_{\text{loss}} \end{aligned}$$

$$x = 1 \\ y = 2$$ (pair)
"""


def build(folder, text):
    """The page, and the build's warnings."""
    need(find_spec("math_core"), "the extra `book`")
    from sphinx.application import Sphinx
    from sphinx.util.docutils import docutils_namespace

    (folder / "index.md").write_text(text, encoding="utf-8")
    config = {"extensions": ["myst_parser", "mathematics"], "html_theme": "basic"}
    config |= {"myst_enable_extensions": ["dollarmath"]}
    warnings = io.StringIO()
    with pytest.MonkeyPatch.context() as patch, docutils_namespace():
        patch.setattr(sys, "path", [str(WEBSITE / "extensions"), *sys.path])
        out = folder / "out"
        Sphinx(folder, None, out, out / ".trees", "html", config, None, warnings).build()
    page = BeautifulSoup((out / "index.html").read_text(encoding="utf-8"), "html.parser")
    return page, warnings.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("book")


@pytest.fixture(scope="module")
def page(folder):
    page, warnings = build(folder, PAGE)
    assert warnings == ""
    return page


def test_headings_and_tables_are_typeset_with_no_script(page):
    assert page.select_one("h2 math").text == "θ"
    assert [each.text for each in page.select("td math")] == ["hi′", "<b>prey</b>"]
    assert "\\" not in page.body.text
    assert not [each for each in page.select("script") if "math" in str(each).lower()]


def test_the_lines_of_an_equation_are_those_of_latex(page):
    aligned, pair = page.select("div.math")
    assert [row.text for row in aligned.select("mtr")] == ["a=b", "−c⏟loss"]
    assert [row.text for row in pair.select("mtr")] == ["x=1", "y=2"]
    assert (pair["id"], pair.select_one(".eqno").text) == ("equation-pair", "(1)")


def test_the_font_has_what_a_browser_will_draw_and_little_else(folder, page):
    font = TTFont(folder / "out" / page.select_one("link[as=font]")["href"])
    characters = set(map(chr, font.getBestCmap()))
    assert set("𝜃ℎ𝑖𝑥′√⏟−=12loss") <= characters and not set("Z𝑍∑") & characters
    stretching = font["MATH"].table.MathVariants
    assert font.getBestCmap()[ord("⏟")] in stretching.HorizGlyphCoverage.glyphs
    assert "Open Font License" in font["name"].getDebugName(13)


def test_an_equation_that_cannot_be_shown_is_a_warning_at_its_line(tmp_path):
    _, warnings = build(tmp_path, "# Title\n\n$\\thetta$\n\n$$\\frac{a}{b$$\n\n$\\text{鼠}$")
    first, second, third = warnings.splitlines()
    assert r"index.md:3: WARNING: cannot typeset \thetta" in first
    assert "index.md:5: WARNING: cannot typeset" in second
    assert "has no 鼠" in third
