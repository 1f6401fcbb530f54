"""Things to put on a page, which look the same on the website and in JupyterLab."""

from __future__ import annotations

import base64
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from metabook._totals import CALIBRATED, REVISED, totals
from metabook.claims import CAUSES, Finding

from . import _place
from ._style import as_webp

_BADGES = {
    "reproduced": "#00664B",
    "partly": "#805700",
    "not reproduced": "#A63A00",
    "undecided": "#595959",
}
_MARKS = {True: "✓", False: "✗", None: "?"}
# On a wider screen, the type of the usual drawing is at least 10 pixels high.
_PHONE = "(max-width: 540px)"


def show(figure: Figure, caption: str, *, alt: str, name: str | None = None) -> None:
    """Show a figure with a `caption` that says what to see, and `alt` text that says what is drawn.

    Both are plain text. `name` makes the figure the target of a link, such as a claim's.
    """
    # JupyterLab looks for the second of these.
    anchor = f' id="{escape(name)}" data-jupyter-id="{escape(name)}"' if name else ""
    html = (
        f'<figure class="metabook-figure"{anchor}>{responsive_image([drawings(figure, 170)], alt)}'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )
    display({"text/html": html, "text/plain": f"Figure: {caption}"}, raw=True)


def say(text: str) -> None:
    """Show Markdown as part of the prose. With an f-string, its numbers come from the code.

    On the website, a cell tagged ``remove-input`` shows only this.
    """
    display({"text/markdown": textwrap.dedent(text).strip()}, raw=True)


def source(function: Callable[..., Any], *, docstring: bool = True) -> None:
    """Show the source of a function, method or class, with or without its docstring."""
    code = textwrap.dedent(inspect.getsource(function))
    if not docstring:
        code = re.sub(r'(?s) *""".*?"""\n', "", code, count=1)
    say(f"```python\n{code}```")


def scorecard(findings: Iterable[Finding], *, page: str = "") -> None:
    """Show a table of claims and verdicts. Each row unfolds to its criterion and our numbers.

    A claim that falls short shows its cause, and one that was revised says why. Each links to its
    figure, which is on this page unless `page` is the address of another. In a notebook, a link to
    ``NAME.html`` leads to ``NAME.ipynb``, if there is one.
    """
    findings = list(findings)
    if not all(isinstance(each, Finding) for each in findings):
        raise TypeError("findings must come from a study, as in mb.studies.get(name).judge()")
    text = "\n".join(f"{each.claim.name}: {each.verdict}" for each in findings)
    display({"text/html": scorecard_html(findings, page), "text/plain": text}, raw=True)


def scorecard_html(findings: list[Finding], page: str = "") -> str:
    page, anchors = _in_jupyter(page)
    rows = "".join(_row(finding, page, anchors) for finding in findings)
    return (
        '<table class="metabook-scorecard"><thead><tr><th style="text-align:left">Claim</th>'
        '<th style="text-align:left">Verdict</th></tr></thead>'
        f'<tbody>{rows}</tbody><tfoot><tr><td colspan="2" style="text-align:left">'
        f"{'<br>'.join(totals(findings, 'in this table'))}</td></tr></tfoot></table>"
    )


def data_url(figure: Figure, dpi: int, **options: bool) -> str:
    return f"data:image/webp;base64,{base64.b64encode(as_webp(figure, dpi, **options)).decode()}"


def drawings(figure: Figure, dpi: int) -> tuple[str, str]:
    """The address of the figure, and on the website that of a narrow drawing for phones."""
    usual = data_url(figure, dpi)
    return usual, data_url(figure, dpi, narrow=True) if _place.for_phones() else ""


def responsive_image(frames: list[tuple[str, str]], alt: str, shown: int = 0) -> str:
    """One of these `drawings`. A browser fetches only the drawing that suits its screen."""
    usual, narrow = frames[shown]
    if not narrow:
        return image(usual, alt)
    others = f' data-frames="{" ".join(each for _, each in frames)}"' if frames[1:] else ""
    source = f'<source media="{_PHONE}" srcset="{narrow}"{others}>'
    return f"<picture>{source}{image(usual, alt)}</picture>"


def image(url: str, alt: str) -> str:
    return f'<img src="{url}" alt="{escape(alt)}" style="width:100%;max-width:760px">'


def still_picture(figure: Figure, alt: str) -> str:
    """What stands in for a playground until its script runs."""
    return (
        f"{image(data_url(figure, dpi=100), alt)}<p>This is a still picture. It moves where "
        "JavaScript is allowed; in JupyterLab, choose Run ▸ Run All Cells.</p>"
    )


def _in_jupyter(page: str) -> tuple[str, dict[str, str]]:
    """The notebook behind a page, and its figures' cells, which Jupyter finds even if undrawn."""
    if _place.on_website() or not page.endswith(".html"):
        return page, {}
    notebook = page.removesuffix(".html") + ".ipynb"
    try:
        cells = json.loads(Path(notebook).read_bytes())["cells"]
    except (OSError, ValueError, KeyError):
        return page, {}
    return notebook, {
        name: f"cell-id={cell['id']}"
        for cell in cells
        for name in re.findall(r'\bname="(\w+)"', "".join(cell["source"]))
        if "id" in cell
    }


def _row(finding: Finding, page: str, anchors: dict[str, str]) -> str:
    claim = finding.claim
    checks = "".join(
        f"<li>{_MARKS[check.holds]} {escape(check.label)}: <b>{check.estimate}</b> "
        f"(claim: {escape(check.wanted)})</li>"
        for check in finding.checks
    )
    target = escape(f"{page}#{anchors.get(claim.figure or '', claim.figure)}")
    link = f' <a href="{target}">See our figure.</a>' if claim.figure else ""
    badge = f"background:{_BADGES[finding.verdict]};color:white;border-radius:4px;padding:2px 6px"
    notes, tags = "", ""
    if finding.cause:
        why = f"{CAUSES[finding.cause].capitalize()}."
        notes += f'<p class="metabook-cause"><i>{why}</i> {escape(finding.because or "")}</p>'
        tags += f"<br><small>cause: {finding.cause}</small>"
    if finding.calibrated:
        notes += f'<p class="metabook-cause"><i>This claim was {CALIBRATED}.</i></p>'
        tags += "<br><small>calibrated</small>"
    revision = ""
    if finding.revised:
        why = f"<i>{REVISED.capitalize()}.</i> {escape(finding.revised)}"
        revision = f'<p class="metabook-revised">{why}</p>'
        tags += "<br><small>revised</small>"
    return (
        f'<tr><td style="text-align:left"><b>{escape(claim.name)}.</b> {escape(claim.statement)} '
        f"({escape(claim.where)}){link}{notes}<details><summary>Criterion and numbers</summary>"
        f"<p>{escape(claim.criterion)}</p>{revision}"
        f'<ul style="list-style:none;padding-left:0">{checks}</ul></details></td>'
        '<td style="text-align:left;vertical-align:top">'
        f'<span style="{badge};display:inline-block">{finding.verdict}</span>{tags}</td></tr>'
    )
