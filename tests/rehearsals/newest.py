"""Run the package's tests on the newest Python that numba supports, with nothing pinned.

`make newest` runs this. As on many a laptop, the folders have spaces and accents in their names,
and a process may open only 256 files. Arguments, if any, choose the tests.
"""

import resource
import subprocess
import sys

from machine import PIP, scratch

# These check what the book says, not what the package does. The weekly workflow moves their pins.
LEFT_TO_THE_PINS = [
    *("tests/studies", "tests/chapters", "tests/course/test_assignments.py"),
    *("tests/project/test_manual.py", "tests/website"),
]


def install_newest_python(machine):
    machine.create("python")
    probe = [*PIP, "install", "--dry-run", "--only-binary", ":all:", "numba"]
    if subprocess.run(probe, **machine.where).returncode:  # numba trails a release by some months.
        minor = machine.output("python", "-c", "import sys; print(sys.version_info.minor)")
        machine.create(f"python<3.{minor}.0a0")


def rehearse(machine, arguments):
    install_newest_python(machine)
    machine.run(*PIP, "install", "--prefer-binary", "--editable", ".[test]")
    machine.show_versions("numba", "llvmlite", "numpy", "scipy", "pandas", "xarray", "dask")
    ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, ceiling))
    temporary = machine.home / "à jeter"
    pytest = ["python", "-m", "pytest", "-m", "not (browser or slow)", "--basetemp", temporary]
    machine.run(*pytest, *(arguments or [f"--ignore={path}" for path in LEFT_TO_THE_PINS]))


if __name__ == "__main__":
    with scratch("Zoë's book") as machine:
        rehearse(machine, sys.argv[1:])
