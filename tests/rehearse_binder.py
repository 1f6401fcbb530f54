"""Do what Binder does, with pip in place of conda, and hold each chapter to its limits.

Usage: python tests/rehearse_binder.py (on Linux; `make binder` runs it)
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
PIP_NAMES = {"dask-core": "dask", "matplotlib-base": "matplotlib"}
MOST_MEGABYTES = 1000


def conda_packages():
    """What environment.yml lists, under pip's names."""
    text = (ROOT / "environment.yml").read_text().split("dependencies:")[1]
    listed = re.findall(r"- ([\w-]+)(\S*)", text)
    return [PIP_NAMES.get(n, n) + version for n, version in listed if n not in ("python", "pip")]


def peak_megabytes(command, **where):
    """Run a command on one core, and watch the memory of it and its children together."""
    core = str(min(os.sched_getaffinity(0)))
    process, peak = psutil.Popen(["taskset", "--cpu-list", core, *command], **where), 0
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"{command[-1]} failed")
    return peak / 1e6


def rehearse(home):
    repository, environment = home / "repository", home / "environment"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__"))
    venv.create(environment, with_pip=True)
    env = {k: v for k, v in os.environ.items() if not re.match("PYTHON|NUMBA|JUPYTER", k)}
    env["PATH"] = f"{environment / 'bin'}{os.pathsep}{env['PATH']}"
    env["JUPYTER_DATA_DIR"] = str(home / "jupyter")  # So that no other kernel can be found.
    where = {"cwd": repository, "env": env}
    install = ["python", "-m", "pip", "install", "--quiet", "--prefer-binary"]
    subprocess.run([*install, "-c", "constraints.txt", *conda_packages()], check=True, **where)
    subprocess.run(["./postBuild"], check=True, **where)

    warm = set(home.rglob("*.nbc"))
    for chapter in sorted(repository.glob("chapters/*.ipynb")):
        began = time.monotonic()
        peak = peak_megabytes(["./start", "jupyter", "execute", chapter], **where)
        print(f"{chapter.name}: {time.monotonic() - began:.0f} s, {peak:.0f} MB", flush=True)
        if peak > MOST_MEGABYTES:
            sys.exit(f"{chapter.name} needs more memory than Binder promises")
    if not warm or set(home.rglob("*.nbc")) != warm:
        sys.exit("postBuild did not fill numba's cache")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rehearse(Path(folder))
