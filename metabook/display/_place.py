"""Where an output is going: to a page of the website, to a notebook, or to neither."""

import os
from typing import Any

from IPython.core.getipython import get_ipython


def on_website() -> bool:
    """Whether the book is being built. Its Sphinx extension sets this."""
    return bool(os.environ.get("METABOOK_STATIC_SITE"))


def for_phones() -> bool:
    """Whether to draw each figure a second time. A report, which is one file, does without."""
    return bool(os.environ.get("METABOOK_PHONE_FIGURES"))


def notebook() -> Any:
    """The IPython shell of the reader's notebook, or None if there is none."""
    shell = get_ipython()
    return shell if hasattr(shell, "kernel") and not on_website() else None
