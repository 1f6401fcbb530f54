"""How species connect."""

from ._niche import *  # noqa: F403
