"""Lists that must stay in step, and the direction of imports."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REQUIRED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
# Each row may import only from itself and from the rows after it.
ROWS = [
    ["__main__", "cli", "_survey"],
    ["studies"],
    ["sweeps", "claims", "display", "readers"],
    ["classify", "stability"],
    ["integrate", "lattice"],
    ["models", "networks", "habitat", "webs"],
    ["__init__", "__version__", "_checks", "_jit", "_runtime"],
]


def test_conda_lists_the_packages_dependencies():
    text = (ROOT / "environment.yml").read_text()
    listed = text.replace("dask-core", "dask").replace("matplotlib-base", "matplotlib")
    assert set(REQUIRED) <= set(re.findall(r"- (\S+)", listed))


def test_every_dependency_is_pinned_and_no_pin_has_an_address():
    pins = (ROOT / "constraints.txt").read_text()
    assert {re.match(r"[\w-]+", line)[0] for line in REQUIRED} <= set(re.findall(r"(\S+)==", pins))
    assert "://" not in pins


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("metabook"):
            yield from (f"{node.module}.{alias.name}".split(".")[1:] for alias in node.names)


@pytest.mark.parametrize("row", range(len(ROWS)))
def test_imports_run_down_the_rows(row):
    allowed = {name for names in ROWS[row:] for name in names}
    for path in (ROOT / "metabook").rglob("*.py"):
        place = path.relative_to(ROOT / "metabook").with_suffix("").parts
        if place[0] in ROWS[row]:
            for target in imports_of(path):
                assert target[0] in allowed, path
                if place[0] == target[0] == "studies" and re.search(r"\d{4}$", target[1]):
                    assert target[1] == place[1], f"{path} imports another study"
