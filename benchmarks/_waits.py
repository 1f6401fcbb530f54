"""How long a user waits, from starting Python to its exit."""

import os
import resource
import subprocess
import sys
import tempfile
import time

import pandas as pd

NEW_MODEL = """
import metabook as mb, networkx as nx, numpy as np

class LotkaVolterra(mb.Model):
    def rates(self, prey, predator):
        return prey - prey * predator, prey * predator - 0.5 * predator

mb.simulate(LotkaVolterra(), nx.cycle_graph(10), dispersal=0.01, initial=np.ones((10, 2)),
            times=np.arange(501))
"""


def wait(arguments: list[str], bytecode: str, kernels: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "NUMBA_CACHE_DIR": kernels}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    started, used = time.perf_counter(), cpu()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started, cpu() - used


def main() -> pd.DataFrame:
    """Seconds, the best of three."""
    rows, first = [], ["-c", NEW_MODEL]
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            for name, arguments, kernels in [
                ("A new model's first result, with no Python bytecode or numba cache", first, "a"),
                ("The same, with bytecode, as after `pip install`", first, "b"),
                ("The same, with both", first, "b"),
                ("`import metabook`", ["-c", "import metabook"], "b"),
                ("`metabook --help`", ["-m", "metabook", "--help"], "b"),
            ]:
                rows.append((name, *wait(arguments, folder, f"{folder}/{kernels}")))
    table = pd.DataFrame(rows, columns=["Wait", "Clock", "CPU"])
    return table.groupby("Wait", sort=False, as_index=False).min()
