"""Whether small disturbances grow."""

from ._dispersal import *  # noqa: F403
