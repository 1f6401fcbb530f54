"""Lists that must stay in step, and the direction of imports."""

import ast
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import metabook as mb

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = PROJECT["dependencies"]
# Each row may import only from itself and from the rows after it.
ROWS = [
    ["__main__", "cli", "_survey"],
    ["studies", "course"],
    ["sweeps", "claims", "display", "readers"],
    ["classify", "stability"],
    ["integrate", "lattice"],
    ["models", "networks", "habitat", "webs"],
    ["__init__", "__version__", "_checks", "_jit", "_runtime"],
]


def test_conda_lists_what_the_package_and_its_chapters_need():
    extras = PROJECT["optional-dependencies"]
    wanted = [*REQUIRED, *extras["chapters"], *extras["lab"]]
    listed = runpy.run_path(ROOT / "tests/rehearse_binder.py")["conda_packages"]()
    assert sorted(listed) == sorted(name for name in wanted if not name.startswith("metabook["))


def test_repo2docker_uses_the_three_binder_files():
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id", "1000"]
    recipe = subprocess.check_output([*command, "--user-name", "reader", ROOT], text=True)
    for name in ("environment.yml", "postBuild", "start"):
        assert re.search(rf'(RUN|R2D_ENTRYPOINT)[^#]*[/" ]{name}\b', recipe), name


@pytest.mark.parametrize(
    ("schema", "files"),
    [("github-workflows", ".github/workflows/*.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_a_file_follows_its_schema(schema, files):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}"]
    subprocess.run([*command, *ROOT.glob(files)], check=True)


def test_the_citations_are_current():
    assert f"version: {mb.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    entries = (ROOT / "docs/references.bib").read_text(encoding="utf-8").split("@article{")[1:]
    assert [entry.split(",")[0] for entry in entries] == mb.studies.names()
    for name, entry in zip(mb.studies.names(), entries, strict=True):
        for value in re.findall(r"(?:title|journal|volume|pages|year) = {(.*)}", entry):
            assert value.replace("--", "–") in mb.studies.get(name).citation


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
