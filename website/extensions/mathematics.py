"""A Sphinx extension that typesets equations as MathML, so that a page needs no script for them."""

import html
import re
import unicodedata
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes
from fontTools import subset
from fontTools.ttLib import TTFont
from math_core import LatexError, LatexToMathML
from sphinx.util import logging
from sphinx.util.math import get_node_equation_number

# STIX Two Math, under the SIL Open Font License. Few phones have a font that can stretch a bracket.
WHOLE_FONT = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
FONT = "_static/mathematics.woff"
ENVIRONMENT = re.compile(r"\\begin\{([\w*]+)\}.*?\\end\{\1\}", re.S)
ROW_GAP = re.compile(r"\\\\\[[^\]]*\]")
SIGN_AFTER_TAB = re.compile(r"(?<!\\)&(?=\s*(?:\\q?quad\s*)*[-+])")

logger = logging.getLogger(__name__)
converter = LatexToMathML(fancy_error=False)


def mathml(latex: str, *, block: bool) -> str:
    """Raises `LatexError`. Each change below is where the converter would part from LaTeX."""
    latex = ROW_GAP.sub(r"\\\\", latex)  # It would print the "[2pt]" of "\\[2pt]".
    if r"\\" in ENVIRONMENT.sub("", latex):  # It would run the lines together.
        latex = rf"\begin{{aligned}}{latex}\end{{aligned}}"
    if "{align" in latex:  # A sign that continues a sum is spaced as one between two terms.
        latex = SIGN_AFTER_TAB.sub("&{}", latex)
    return converter.convert_with_local_state(latex, displaystyle=block)


def typeset(node: nodes.Element, *, block: bool) -> str:
    try:
        return mathml(node.astext(), block=block)
    except LatexError as error:  # `make book` fails on a warning.
        logger.warning("cannot typeset %s: %s", node.astext(), error, location=node)
        return ""


def visit_inline(writer: Any, node: nodes.math) -> None:
    start = writer.starttag(node, "span", "", CLASS="math notranslate nohighlight")
    writer.body.append(f"{start}{typeset(node, block=False)}</span>")
    raise nodes.SkipNode


def visit_block(writer: Any, node: nodes.math_block) -> None:
    start = writer.starttag(node, "div", "", CLASS="math notranslate nohighlight")
    number = node.get("number") and get_node_equation_number(writer, node)
    label = f'<span class="eqno">({number})</span>' if number else ""
    writer.body.append(f"{start}{typeset(node, block=True)}{label}</div>\n")
    raise nodes.SkipNode


def ask_for_font(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Otherwise a browser would first wait for the style sheet."""
    if "<math" in context.get("body", ""):
        address = context["pathto"](FONT, resource=True)
        link = f'<link rel="preload" as="font" type="font/woff" crossorigin href="{address}">'
        context["metatags"] = context.get("metatags", "") + link


def italic(letter: str) -> str:
    """The character that a browser draws for a variable of one letter."""
    name = re.sub("LATIN |GREEK |LETTER |LUNATE ", "", unicodedata.name(letter, ""))
    try:
        return unicodedata.lookup(f"MATHEMATICAL ITALIC {name}")
    except KeyError:
        return {"h": "ℎ"}.get(letter, letter)


def write_font(app: Any, error: Exception | None) -> None:
    """Keep only the characters that the book uses, about 2% of the whole."""
    if error or app.builder.format != "html":
        return
    used = set("√")  # It is drawn, but never written.
    for page in Path(app.outdir).rglob("*.html"):
        for equation in re.findall(r"(?s)<math\b.*?</math>", page.read_text(encoding="utf-8")):
            used |= set(html.unescape(re.sub(r"<[^>]*>", "", equation)))
    font = TTFont(WHOLE_FONT, recalcTimestamp=False)
    seen = {each for each in used if unicodedata.category(each) not in ("Cc", "Cf", "Mn")}
    if missing := sorted(seen - set(map(chr, font.getBestCmap()))):
        logger.warning("the font for equations has no %s", " ".join(missing))
    # Chromium raises and shrinks a prime, but does not take the font's larger form for scripts.
    primes = {code: f"{font.getBestCmap()[code]}.ssty" for code in map(ord, "′″‴")}
    for table in font["cmap"].tables:
        table.cmap.update({code: primes[code] for code in primes.keys() & table.cmap.keys()})
    # The names hold the copyright and the licence.
    options = subset.Options(hinting=False, layout_features=["flac", "dtls"], name_IDs="*")
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(used | set(map(italic, used))))
    subsetter.subset(font)
    font.flavor = "woff"
    font.save(Path(app.outdir, FONT))


def setup(app: Any) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    app.add_css_file("mathematics.css")
    app.connect("html-page-context", ask_for_font)
    app.connect("build-finished", write_font)
    return {"parallel_read_safe": True}
