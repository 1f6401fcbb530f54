"""A Sphinx extension that links each bold term of a chapter to its entry in the glossary."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.nodes import make_refnode

PAGE = "chapters/glossary"
ENTRY = re.compile(r"^- \*\*(.+?)\.\*\* (.+?)(?: <!-- also: (.+) -->)?$", re.M)


@dataclass(frozen=True)
class Entry:
    name: str
    text: str
    also: tuple[str, ...]  # Other names. "basin@primer" is one in that chapter alone.

    @property
    def anchor(self) -> str:
        return "term-" + nodes.make_id(re.sub(r"'| \(.*", "", self.name).replace("–", "-"))

    @property
    def names(self) -> list[str]:
        """Among them are both halves of a name such as "Coefficient of variation (CV)"."""
        halves = self.name.rstrip(")").split(" (")
        return list(dict.fromkeys([self.name, *halves, *self.also]))


def key(name: str) -> str:
    """The same for a name and its plural, whatever their capitals and dashes.

    A stemmer would go too far: to Porter's, "continuous" is a form of "continuation".
    """
    words = re.findall(r"\w+", re.sub("['’]", "", name.lower()))
    return " ".join(re.sub(r"(?<!s)s$|es?$", "", re.sub("ies$", "y", word)) for word in words)


class Glossary:
    def __init__(self, markdown: str) -> None:
        self.entries = [
            Entry(name, text, tuple(also.split(", ")) if also else ())
            for name, text, also in ENTRY.findall(markdown)
        ]
        self._meanings: dict[tuple[str, str], Entry] = {}
        for entry in self.entries:
            for name in entry.names:
                word, _, chapter = name.partition("@")
                other = self._meanings.setdefault((key(word), chapter), entry)
                if other is not entry:
                    raise ValueError(
                        f"In the glossary, {name!r} names both {other.name!r} and {entry.name!r}. "
                        f"Keep one meaning to its chapter, with <!-- also: {word}@CHAPTER -->."
                    )

    def entry(self, bold: str, chapter: str) -> Entry | None:
        """The entry for some bold words in a chapter, if they have one."""
        if is_heading(bold):
            return None
        for word in (key(bold), key(re.sub(r"(ed|ing)$", "", bold))):
            for place in (chapter.removesuffix("-notes"), ""):
                if (word, place) in self._meanings:
                    return self._meanings[word, place]
        return None


def is_heading(bold: str) -> bool:
    """Whether bold words are a sentence or a run-in heading, such as "Mites." or "Next:"."""
    return not bold[:1].islower() and bold.endswith(tuple(".:?!"))


_parse = functools.lru_cache(maxsize=1)(Glossary)


def read(root: str | Path) -> Glossary:
    return _parse(Path(root, f"{PAGE}.md").read_text(encoding="utf-8"))


def anchor_entries(app: Any, doctree: nodes.document) -> None:
    if app.env.docname != PAGE:
        return
    entries = {f"{entry.name}.": entry for entry in read(app.srcdir).entries}
    for bold in doctree.findall(nodes.strong):
        if entry := entries.pop(bold.astext().replace("’", "'"), None):
            bold.parent.parent["ids"].append(entry.anchor)
            app.env.get_domain("std").note_object("term", entry.name, entry.anchor)


def link_terms(app: Any, doctree: nodes.document, page: str) -> None:
    """This comes late, when the outputs of `display.say` are part of the page."""
    if page == PAGE or not page.startswith("chapters/"):
        return
    glossary = read(app.srcdir)
    for bold in list(doctree.findall(nodes.strong)):
        if not (entry := glossary.entry(bold.astext(), Path(page).name)):
            continue
        # For Jupyter's sake, a term may link to its lesson. Here the entry leads on to that.
        link = bold.parent
        while link is not None and not isinstance(link, nodes.reference):
            link = link.parent
        if link is None or link.astext() == bold.astext():
            term = make_refnode(app.builder, page, PAGE, entry.anchor, bold.deepcopy())
            term["classes"].append("term")
            (bold if link is None else link).replace_self(term)


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-read", anchor_entries)
    app.connect("doctree-resolved", link_terms)
    return {"parallel_read_safe": True}
