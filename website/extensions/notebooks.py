"""A Sphinx extension that makes pages from notebooks that were written for Jupyter."""

import json
import os
import re
from pathlib import Path
from typing import Any

from sphinx.transforms import SphinxTransform

ADVICE = re.compile(r"^> \*\*Run this notebook first.*\n*", re.M)
# The site folds a cell by its tags.
FOLD = re.compile(r"^(# @title .*|display\.fold\(.*\))\n+", re.M)


def drop_what_is_for_jupyter(app: Any, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        unwanted = FOLD if cell["cell_type"] == "code" else ADVICE
        cell["source"] = unwanted.sub("", "".join(cell["source"]))
    source[0] = json.dumps(notebook)


class AcceptJupytersAnchors(SphinxTransform):
    """Jupyter's name for a heading keeps its capitals and punctuation. MyST's drops them."""

    default_priority = 800  # Before MyST resolves the links within a page.

    def apply(self, **_: Any) -> None:
        slugs = getattr(self.document, "myst_slugs", {})  # Other pages' links use this same table.
        for line, section, title in list(slugs.values()):
            slugs.setdefault(title.replace(" ", "-"), (line, section, title))


def setup(app: Any) -> dict[str, bool]:
    os.environ["METABOOK_PHONE_FIGURES"] = "1"  # Each figure is also drawn narrow.
    app.connect("source-read", drop_what_is_for_jupyter)
    app.add_transform(AcceptJupytersAnchors)
    return {"parallel_read_safe": True}
