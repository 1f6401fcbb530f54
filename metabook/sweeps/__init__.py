"""Run experiments of any size, on one core or a cluster, into folders that can be resumed."""

from ._design import Experiment, Run
from ._results import Results, load
from ._run import run

__all__ = ["Experiment", "Results", "Run", "load", "run"]
