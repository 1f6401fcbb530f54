"""A Sphinx extension that writes out the site's text, section by section, for `search.js`.

Sphinx's own index knows only which pages hold a word. It cannot find a section or a phrase.
"""

import json
import posixpath
import re
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import glossary

ARTICLE = re.compile(r'<article class="bd-article">.*</article>', re.S)
HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
NESTED = {"section", "dl"}  # The second holds an object of the API.
BLOCKS = {"p", "div", "li", "dt", "dd", "td", "th", "pre", "br", "summary", "figcaption"}
BLOCKS |= HEADINGS | NESTED
UNREAD_TAGS = {"script", "style", "svg", "noscript", "template", "select", "button"}
UNREAD_CLASSES = {"headerlink", "math", "toctree-wrapper", "metabook-run"}
FORMULA = "⋯"  # What stands for one in an excerpt.


class Sections(HTMLParser):
    """A page's sections, entries of the glossary and objects of the API, with their paragraphs."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.page = page
        self.found: list[dict[str, Any]] = []
        self._open: list[dict[str, Any] | None] = []  # What we are inside, outermost first.
        self._unread: list[str] = []
        self._text = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        anchor, classes = given.get("id", ""), set(given.get("class", "").split())
        if self._unread:
            self._unread += [tag] * (tag == self._unread[0])
        elif tag in UNREAD_TAGS or classes & UNREAD_CLASSES:
            self._unread = [tag]
            self._text += FORMULA * (tag == "span" and "math" in classes)
        elif tag == "a" and self._in_entry():
            lesson = posixpath.join(posixpath.dirname(self.page), given["href"])
            self.found[-1]["lesson"], self._unread = posixpath.normpath(lesson), [tag]
        elif tag in BLOCKS:
            self._end_paragraph()
            if tag in NESTED or (tag == "li" and anchor.startswith("term-")):
                self._open.append(None)
            if anchor and (tag in ("section", "dt") or anchor.startswith("term-")):
                title = anchor if tag == "dt" else ""
                section = {"page": self.page, "id": anchor, "title": title, "text": [], "code": []}
                self.found.append(section)
                self._open[-1] = section

    def handle_endtag(self, tag: str) -> None:
        if self._unread:
            if tag == self._unread[0]:
                self._unread.pop()
        elif tag in HEADINGS and not self.found[-1]["title"]:
            self.found[-1]["title"], self._text = self._text.strip(), ""
        elif tag == "strong" and self._in_entry():
            self.found[-1]["title"], self._text = self._text.strip(" .\n"), ""
        elif tag in BLOCKS:
            self._end_paragraph(is_code=tag == "pre")
            if tag in NESTED or (tag == "li" and self._in_entry()):
                self._open.pop()

    def handle_data(self, data: str) -> None:
        if not self._unread:
            self._text += data

    def _section(self) -> dict[str, Any] | None:
        return next(filter(None, reversed(self._open)), None)

    def _in_entry(self) -> bool:
        return (section := self._section()) is not None and section["id"].startswith("term-")

    def _end_paragraph(self, is_code: bool = False) -> None:
        text, self._text = self._text, ""
        for line in text.splitlines() if is_code else [text]:
            if re.search(r"[^\W\d]", line) and (section := self._section()):
                section["code" if is_code else "text"].append(" ".join(line.split()))


def sections(page: str, html: str) -> list[dict[str, Any]]:
    parser = Sections(page)
    parser.feed("".join(ARTICLE.findall(html)))
    return parser.found


def write_sections(app: Any, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    found = []
    for page in sorted(f"{name}.html" for name in app.env.found_docs):
        found += sections(page, Path(app.outdir, page).read_text(encoding="utf-8"))
    entries = {entry.anchor: entry for entry in glossary.read(app.srcdir).entries}
    for section in found:
        if "lesson" in section:
            entry = entries[section["id"]]
            explained = re.findall(r"\*(.+?)\*", entry.text)  # An entry's words in italics.
            section["names"] = [name for name in entry.names if "@" not in name] + explained
    data = json.dumps(found, ensure_ascii=False, separators=(",", ":"))
    # A script, unlike a JSON file, also loads when the site is opened from a folder.
    Path(app.outdir, "sections.js").write_text(f"var SECTIONS = {data};\n", encoding="utf-8")


def setup(app: Any) -> dict[str, bool]:
    app.setup_extension("glossary")
    app.add_css_file("finding.css", priority=900)
    app.add_js_file(
        "finding.js", priority=100, loading_method="defer"
    )  # Before Sphinx marks words.
    app.connect("build-finished", write_sections)
    return {"parallel_read_safe": True}
