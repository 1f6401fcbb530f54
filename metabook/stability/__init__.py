"""Whether small disturbances grow."""

from ._cycle import Cycle, floquet_multipliers, limit_cycle
from ._dispersal import (
    Band,
    DispersalStability,
    classify_dispersal,
    forms_pattern,
    master_stability,
    network_modes,
)

__all__ = [
    "Band",
    "Cycle",
    "DispersalStability",
    "classify_dispersal",
    "floquet_multipliers",
    "forms_pattern",
    "limit_cycle",
    "master_stability",
    "network_modes",
]
