"""How species connect."""

from ._interactions import *  # noqa: F403
