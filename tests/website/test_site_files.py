"""The built site's links and contents, read from its files. Run `make book` first."""

import functools
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

import metabook as mb

ROOT = Path(__file__).parents[2]


@functools.cache
def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return {tag["id"] for tag in read(path).find_all(id=True)}


def test_every_link_is_relative_and_arrives(site):
    broken = []
    for path in [*site.glob("*.html"), *site.glob("[!_]*/**/*.html")]:
        for tag in read(path).select("[href], [src]"):
            link = urlsplit(tag.get("href", tag.get("src")))
            if link.scheme:
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if not (target.is_file() and target.is_relative_to(site)) or (
                link.fragment and unquote(link.fragment) not in anchors(target)
            ):
                broken.append((path.name, link.geturl()))
    assert broken == []


def test_every_page_is_in_the_site(site):
    patterns = ("docs/**/*.md", "chapters/*.md", "chapters/*.ipynb")
    for source in (path for pattern in patterns for path in ROOT.glob(pattern)):
        assert (site / source.relative_to(ROOT).with_suffix(".html")).exists()


def test_no_page_has_what_is_only_for_jupyter_or_a_placeholder(site):
    for path in [*site.glob("chapters/*.html"), site / "docs/running.html"]:
        text = read(path).article.text
        assert not re.search(r"Run this notebook first|@title|display\.fold|[A-Z]+_ADDRESS", text)


def test_the_scorecard_links_every_claim_to_its_figure(site):
    rows = read(site / "docs/scorecard.html").select(".metabook-scorecard tbody tr")
    shown = {(row.b.text, row.a["href"], row.span.text) for row in rows}
    assert shown == {
        (f"{each.claim.name}.", f"../chapters/{name}.html#{each.claim.figure}", each.verdict)
        for name in mb.studies.names()
        for each in mb.studies.get(name).judge()
    }


def test_the_reference_has_every_public_name(site):
    pages = map(read, site.glob("docs/api/*.html"))
    listed = {tag["id"] for page in pages for tag in page.select("dt[id]")}
    for name in mb.__all__:
        if not importlib.util.find_spec(f"metabook.{name}"):
            assert f"metabook.{name}" in listed
            continue
        for member in set(getattr(mb, name).__all__) - set(mb.__all__):
            assert f"metabook.{name}.{member}" in listed


@pytest.mark.parametrize(
    ("setting", "github", "expected"),
    [("", "", None), ("", "some/fork", "some/fork"), ("set/here.git", "some/fork", "set/here")],
)
def test_launch_links_come_from_one_setting_or_github(site, tmp_path, setting, github, expected):
    shutil.copytree(ROOT / "website/extensions", tmp_path / "website/extensions")
    (tmp_path / "chapters").mkdir()
    (tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "chapters/primer.ipynb", tmp_path / "chapters")
    shutil.copy(ROOT / "docs/running.md", tmp_path / "docs")
    (tmp_path / "_toc.yml").write_text("root: docs/running\nentries: [{file: chapters/primer}]")
    address = setting and f"https://github.com/{setting}"
    (tmp_path / "_config.yml").write_text(
        f"repository: {{url: '{address}', branch: main}}\nexecute: {{execute_notebooks: 'off'}}\n"
        "sphinx: {local_extensions: {repository: website/extensions}}"
    )
    env = os.environ | {"GITHUB_REPOSITORY": github, "GITHUB_SERVER_URL": "https://github.com"}
    build = [Path(sys.executable).with_name("jupyter-book"), "build", "--quiet", tmp_path]
    subprocess.run(build, check=True, env=env, capture_output=True)

    built = tmp_path / "_build/html"
    chapter, manual = read(built / "chapters/primer.html"), read(built / "docs/running.html")
    links = [link["href"] for link in chapter.select(".metabook-run a")]
    binder = f"https://mybinder.org/v2/gh/{expected}/main?urlpath=lab/tree/chapters/primer.ipynb"
    colab = f"https://colab.research.google.com/github/{expected}/blob/main/chapters/primer.ipynb"
    assert links == ["../docs/running.html", *[binder, colab] * bool(expected)]
    assert bool(chapter.select(".dropdown-launch-buttons")) == bool(expected)
    assert (f'git+https://github.com/{expected}"' in manual.text) == bool(expected)
