"""How species connect."""

from ._interactions import *  # noqa: F403
from ._niche import *  # noqa: F403
from ._niche import niche_web, random_jacobian

__all__ = ["niche_web", "random_jacobian"]
from ._interactions import feeding_interactions, random_interactions
from ._niche import niche_web, random_jacobian

__all__ = ["feeding_interactions", "niche_web", "random_interactions", "random_jacobian"]
