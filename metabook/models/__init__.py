"""What lives in a patch."""

from ._base import Model
from ._predator_prey import RosenzweigMacArthur

__all__ = ["Model", "RosenzweigMacArthur"]
from ._motifs import *  # noqa: E402, F403
