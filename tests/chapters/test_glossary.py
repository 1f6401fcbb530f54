"""The glossary and the chapters' bold terms, read from their sources."""

import importlib.util
import json
import re
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from needs import need

from metabook.course import _links

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted({*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("chapters/*.md")})
CHAPTERS.remove(ROOT / "chapters/glossary.md")
# Bold that is no term: a menu, a claim's number, a phrase with an article, or five words or more.
NO_TERM = re.compile(r".*▸|[A-Z]\d|([Aa]n?|[Tt]he) |(\S+ ){4}")
EMPHASIS = {"runs that take seconds", "Show a solution", "To change something,"}


@pytest.fixture
def extension(monkeypatch):
    need(importlib.util.find_spec("sphinx"), "the extra `book`")
    monkeypatch.syspath_prepend(ROOT / "website/extensions")
    return importlib.import_module("glossary")


@pytest.fixture
def glossary(extension):
    return extension.read(ROOT)


def bold_words(path):
    """Those of a page's text, and of the text that its cells display."""
    texts = [_links._markdown(path.name, path.read_bytes())]
    if path.suffix == ".ipynb":
        for cell in json.loads(path.read_bytes())["cells"]:
            outputs = [output.get("data", {}) for output in cell.get("outputs", [])]
            texts += ["".join(data.get("text/markdown", "")) for data in outputs]
    html = MarkdownIt().render("\n\n".join(texts))
    found = re.findall(r"<strong>(.*?)</strong>", html, re.S)
    return [" ".join(re.sub(r"<.*?>", "", each).split()) for each in found]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_bold_term_has_an_entry(extension, glossary, path):
    missing = [
        bold
        for bold in bold_words(path)
        if not (extension.is_heading(bold) or NO_TERM.match(bold) or bold in EMPHASIS)
        and not glossary.entry(bold, path.stem)
    ]
    assert missing == [], "add an entry, or another name for one, to chapters/glossary.md"


@pytest.mark.parametrize(
    ("bold", "chapter", "expected"),
    [
        ("densities", "primer", "Density"),
        ("patches", "primer", "Patch"),
        ("equilibria", "primer", "Equilibrium"),
        ("basins of attraction", "primer", "Basin of attraction"),
        ("discrete generation", "hassell1991", "Discrete generations"),
        ("rescued", "primer", "Rescue"),
        ("rescue effect.", "metapopulations", "Rescue effect"),
        ("May’s bound", "keitt1997", "May's bound"),
        ("CV", "anderson2018", "Coefficient of variation (CV)"),
        ("metapopulation", "extinction", "Metapopulation"),
        ("basin", "pedersen2016-notes", "Basin of attraction"),
        ("basin", "landscape", "River basin"),
        ("stable", "primer", "Stable"),
        ("stable", "lawton2024", "Stable community"),
        ("synchrony", "data", "Synchrony index"),
        ("local", "keitt1997", "Local dispersal"),
        ("local", "anderson2018", None),
        ("continuous", "primer", None),
        ("part", "pedersen2016", None),
        ("Synchrony.", "primer", None),
        ("Predict, then test.", "primer", None),
    ],
)
def test_bold_words_find_their_own_meaning(glossary, bold, chapter, expected):
    assert getattr(glossary.entry(bold, chapter), "name", None) == expected


def test_a_name_with_two_meanings_is_refused(extension):
    with pytest.raises(ValueError, match="'modes' names both 'Mode' and 'Peak'"):
        extension.Glossary("- **Mode.** A pattern.\n- **Peak.** The top. <!-- also: modes -->")


def test_the_entries_are_in_order_and_each_has_its_own_anchor(glossary):
    names = [entry.name for entry in glossary.entries]
    assert [f"{name}." for name in names] == bold_words(ROOT / "chapters/glossary.md")
    assert names == sorted(names, key=lambda name: re.sub("[-–]", " ", name.lower()))
    assert len({entry.anchor for entry in glossary.entries}) == len(names)


def test_every_entry_links_to_a_section(glossary):
    headings = {}
    for entry in glossary.entries:
        link = re.search(r"\]\(([^#]+)#(.+)\)$", entry.text)
        assert link, entry.name
        page, heading = link.groups()
        if page not in headings:
            content = (ROOT / "chapters" / page).read_bytes()
            headings[page] = _links._anchors(_links._markdown(page, content))
        assert heading in headings[page], entry.name
