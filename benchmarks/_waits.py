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


def wait(arguments: list[str], cache: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    started, used = time.perf_counter(), cpu()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started, cpu() - used


def main() -> pd.DataFrame:
    """Seconds, the best of three."""
    commands = {
        "`import metabook`": ["-c", "import metabook"],
        "`metabook --help`": ["-m", "metabook", "--help"],
        "A new model's first result, numba's cache empty": ["-c", NEW_MODEL],
        "A new model's first result, numba's cache warm": ["-c", NEW_MODEL],
    }
    rows = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            rows += [(name, *wait(arguments, cache)) for name, arguments in commands.items()]
    table = pd.DataFrame(rows, columns=["Wait", "Clock", "CPU"])
    return table.groupby("Wait", sort=False, as_index=False).min()
