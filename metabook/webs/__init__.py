"""How species connect."""

from ._interactions import *  # noqa: F403
from ._niche import *  # noqa: F403
