"""A small book, built with the real settings and extensions, hands out the real package."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from needs import need

import metabook as mb

pytestmark = pytest.mark.browser  # Like the built site, this needs the extra `book`.

ROOT = Path(__file__).parents[2]
SITE = "https://example.org/book"
PAGE = """# Voles

> **Run this notebook first:** choose it.

See [below](#Why,-then?), and [how to run it](../docs/running.md#In-Colab).

## Why, then?"""
SOLUTION = """# @title The code of a solution
display.fold("Show a solution")
display.say("Because of [that](#Why,-then?).")"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    builder = Path(sys.executable).with_name("jupyter-book")
    need(builder.exists(), "the extra `book`")
    home = tmp_path_factory.mktemp("book")
    shutil.copytree(ROOT / "website", home / "website")
    for folder in ("chapters", "docs"):
        (home / folder).mkdir()
    manual = (ROOT / "docs/running.md").read_text(encoding="utf-8")
    (home / "docs/running.md").write_text(re.sub(r"\[(.*?)\]\(.*?\)", r"\1", manual), "utf-8")
    cells = [nbformat.v4.new_markdown_cell(PAGE)]
    package = nbformat.read(ROOT / "chapters/primer.ipynb", 4).cells[1]
    cells += [package, *map(nbformat.v4.new_code_cell, ["from metabook import display", SOLUTION])]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=kernel)
    nbformat.write(notebook, home / "chapters/voles.ipynb")
    (home / "_toc.yml").write_text("root: docs/running\nentries: [{file: chapters/voles}]")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["html"]["baseurl"] = SITE
    config["repository"]["url"] = ""
    del config["bibtex_bibfiles"]
    for name in ("glossary", "search"):  # This book has no glossary.
        del config["sphinx"]["local_extensions"][name]
    (home / "_config.yml").write_text(yaml.safe_dump(config))
    command = [builder, "build", "--quiet", "--warningiserror", "--nitpick", home]
    env = os.environ | {"GITHUB_REPOSITORY": ""}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return home / "_build/html"


def article(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article


def test_the_manuals_commands_install_the_files_that_it_offers(book, tmp_path):
    manual = article(book / "docs/running.html")
    bundle, wheel = (book / "docs" / link["href"] for link in manual.select("a[download]"))
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(tmp_path)
    (folder,) = tmp_path.iterdir()
    assert (folder / wheel.name).read_bytes() == wheel.read_bytes()
    notebooks = [*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("assignments/student/*.ipynb")]
    assert len(list(folder.glob("*/*.ipynb"))) == len(notebooks)
    assert (folder / re.search(r"jupyter lab (\S+)", manual.text)[1]).is_file()

    own, colab = (shlex.split(each) for each in re.findall(r'pip (install "\./.*)', manual.text))
    assert colab[1] == f"./{wheel.name}[chapters]"
    pip = [sys.executable, "-m", "pip", *own, "--no-index", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--target", tmp_path / "installed"], cwd=folder, check=True)
    script = "import metabook.studies.holland2008 as s; print(s.__file__, len(s.STUDY.shipped()))"
    env = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=env, text=True)
    assert said.startswith(str(tmp_path / "installed")) and f"-{mb.__version__}-" in wheel.name


def test_a_page_takes_jupyters_links_and_drops_its_advice(book):
    page = article(book / "chapters/voles.html")
    links = [link["href"] for link in page.select("a.internal")]
    assert links == ["#why-then", "../docs/running.html#in-colab", "#why-then"]
    assert not re.search("notebook first|@title|fold|PyPI", page.text)


def test_a_notebook_that_is_downloaded_alone_points_to_the_site(book):
    cells = json.loads((book / "_sources/chapters/voles.ipynb").read_bytes())["cells"]
    prose, package = ("".join(cell["source"]) for cell in cells[:2])
    assert f"({SITE}/docs/running.html#in-colab)" in prose and "(#Why,-then?)" in prose
    assert f"{SITE}/docs/running.html " in package
