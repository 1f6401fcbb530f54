"""Whether small disturbances grow."""

from ._dispersal import *  # noqa: F403
from ._cycle import Cycle, floquet_multipliers, limit_cycle

__all__ = ["Cycle", "floquet_multipliers", "limit_cycle"]
