"""A model that runs live in the reader's browser. The browser's half is in ``script/``."""

from ._output import playground

__all__ = ["playground"]
