"""From trajectories to features, and from features to labels."""

from ._amplitude import amplitude, windowed_amplitude
from ._correlation import correlation_clusters, windowed_cluster_count
from ._periods import Transient, cycle_periods, transient

__all__ = [
    "Transient",
    "amplitude",
    "correlation_clusters",
    "cycle_periods",
    "transient",
    "windowed_amplitude",
    "windowed_cluster_count",
]
from ._variability import *  # noqa: E402, F403
from ._regimes import *  # noqa: E402, F403
