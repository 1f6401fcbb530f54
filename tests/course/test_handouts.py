"""What reaches students: the wheel, `metabook copy` and the site hold all but the answers."""

import functools
import html
import inspect
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from metabook import Tritrophic
from metabook.course import _links

ROOT = Path(__file__).parents[2]
STUDENT = sorted((ROOT / "assignments" / "student").glob("*.ipynb"))
SOURCES = [ROOT / "assignments" / "source" / path.stem / path.name for path in STUDENT]
TEXT = {".html", ".ipynb", ".md", ".txt", ".js", ".json", ".py", ""}


def texts_of(path, kind=None):
    cells = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if kind in (None, cell["cell_type"])]


def words(text):
    return re.findall(r"[a-z0-9_]+", text.lower())


def phrases(text):
    found = words(text)
    return set(zip(*(found[start:] for start in range(5)), strict=False))


def readable(name, content):
    text = content.decode(errors="ignore")
    if name.endswith(".html"):
        return html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>", " ", text))
    return re.sub(r"\\(n|u[0-9a-f]{4})", " ", text)


@pytest.fixture(scope="module")
def secrets(solutions):
    """For each solution, hidden test and model answer, the phrases that are in no handout."""
    public = set().union(*(phrases(text) for path in STUDENT for text in texts_of(path)))
    # One answer is meant to start from the paper's equations, which its chapter shows.
    public |= phrases(inspect.getsource(Tritrophic.rates))
    chapter = texts_of(ROOT / "chapters/pedersen2016.ipynb", "code")
    public |= phrases(next(text for text in chapter if "def rates(" in text))
    found = {}
    for source, student in zip(SOURCES, STUDENT, strict=True):
        for number, pair in enumerate(zip(texts_of(source), texts_of(student), strict=True)):
            regions = re.findall(r"### BEGIN [A-Z ]+(.*?)### END", pair[0], re.S)
            if pair[0] != pair[1]:
                private = set().union(*map(phrases, regions or pair[:1])) - public
                found[f"{source.stem} cell {number}"] = private
    return {name: private for name, private in found.items() if len(private) >= 3}


def leaks(files, secrets):
    """A chapter may share a line with a solution by chance, but not most of it."""
    found = []
    for name, content in files.items():
        if Path(name).suffix in TEXT:
            text = readable(name, content)
            there = phrases(text)
            found += [
                (name, key) for key, own in secrets.items() if len(own & there) > len(own) / 2
            ]
            found += [
                (name, m)
                for m in re.findall("### BEGIN (?:SOLUTION|HIDDEN)", text)
                if ".ipynb" in name
            ]
    return found


@functools.cache
def vocabulary(*patterns):
    pages = [path for pattern in patterns for path in ROOT.glob(pattern)]
    found = {word for page in pages for word in words(readable(page.name, page.read_bytes()))}
    return "".join(f" {word}" for word in found)


def leaks_in_index(text):
    """A search index holds the stems of words, so look for those that only the answers use."""
    index = json.loads(text[text.index("(") + 1 : text.rindex(")")])
    private = vocabulary("assignments/source/*/*.ipynb")
    public = vocabulary(
        "*.md", "*/*.md", "metabook/**/*.py", "chapters/*.ipynb", "assignments/student/*.ipynb"
    )
    # Stemming may turn a final y into i.
    stems = {f" {term.removesuffix('i')}" for term in index["terms"] if re.match("[a-z]{4}", term)}
    telling = sorted(stem for stem in stems if stem in private and stem not in public)
    # A few could come from the outputs of chapters. A leaked notebook gives more.
    pages = [name for name in index["docnames"] if "assignments/source" in name]
    return pages + (telling if len(telling) > 3 else [])


def test_the_search_for_answers_finds_them_in_every_form(secrets):
    assert len(secrets) > 90
    assert not leaks({path.name: path.read_bytes() for path in STUDENT}, secrets)
    for source in SOURCES:
        own = {key for key in secrets if key.startswith(source.stem)}
        text = "\n".join(texts_of(source))
        page = highlight(text, PythonLexer(), HtmlFormatter())
        for name, content in {"a.ipynb": source.read_bytes(), "a.html": page.encode()}.items():
            assert own <= {key for _, key in leaks({name: content}, secrets)}
    everything = " ".join(text for source in SOURCES for text in texts_of(source))
    index = {"docnames": ["index"], "terms": dict.fromkeys(words(everything), 0)}
    assert leaks_in_index(f"Search.setIndex({json.dumps(index)})")


def test_the_site_offers_the_assignments_and_no_answers(site, secrets):
    paths = [path for path in site.rglob("*") if path.suffix in TEXT and path.is_file()]
    files = {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}
    offered = {content for name, content in files.items() if name.startswith("_downloads/")}
    if 'baseurl: ""' in (ROOT / "_config.yml").read_text(encoding="utf-8"):  # Or links differ.
        assert {path.read_bytes() for path in STUDENT} <= offered
    archives = list(site.glob("downloads/*"))
    assert len(archives) == 2
    for path in archives:
        with zipfile.ZipFile(path) as archive:
            files |= {f"{path.name}/{name}": archive.read(name) for name in archive.namelist()}
    assert not leaks(files, secrets)
    assert not leaks_in_index(files["searchindex.js"].decode())


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A source archive and a wheel, from a clone that has been worked in and has no .gitignore."""
    clone = tmp_path_factory.mktemp("clone")
    for name in ("metabook", "studies", "chapters", "assignments"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("*.nb[ci]"))
    shutil.copytree(ROOT / "docs", clone / "docs")
    for answers in ROOT.glob("tests/course1"):
        shutil.copytree(answers, clone / "tests" / "course1")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, clone)
    for name in ("chapters", "assignments/student"):
        (clone / name / ".ipynb_checkpoints").mkdir(exist_ok=True)
        shutil.copy(
            SOURCES[0] if SOURCES[0].exists() else STUDENT[0], clone / name / ".ipynb_checkpoints"
        )
    subprocess.run([sys.executable, "-m", "hatchling", "build"], cwd=clone, check=True)
    with zipfile.ZipFile(next(clone.glob("dist/*.whl"))) as wheel:
        wheel.extractall(clone / "installed")
        return clone, {name: wheel.read(name) for name in wheel.namelist()}


def test_the_packages_hold_no_answers(built, secrets):
    clone, files = built
    assert not leaks(files, secrets)
    assert not [name for name in files if re.search("conftest|checkpoint|pycache", name)]
    assert {name.split("/")[0].split("-")[0] for name in files} == {"metabook"}
    with tarfile.open(next(clone.glob("dist/*.tar.gz"))) as archive:
        assert not [name for name in archive.getnames() if re.search("/source/|tests/course", name)]


SITE_FILES = """import sys, types
from website.extensions import downloads
options = types.SimpleNamespace(format="html", html_baseurl="")
app = types.SimpleNamespace(builder=options, config=options, outdir=sys.argv[1])
assert downloads._copy.CLONE.samefile(".")
downloads.write_files(app, None)"""


@pytest.mark.slow
def test_the_guides_copy_without_solutions_holds_none_and_still_works(secrets, tmp_path):
    public = tmp_path / "public"
    unwanted = shutil.ignore_patterns(".*", "_build", "dist", "__pycache__", "*-env", "grades*")
    shutil.copytree(ROOT, public, ignore=unwanted)
    guide = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    source, *tests = re.findall(r"(?m)^rm -r (.*)", guide)[0].split()
    where = {"cwd": public, "env": os.environ | {"PYTHONPATH": str(public)}, "check": True}
    shutil.rmtree(public / source)
    # All of this folder is collected, and the tests that read the solutions are run.
    those = "hold_no or every_form or no_words or test_assignments or past_rel"
    subprocess.run([sys.executable, "-m", "pytest", "-q", "tests/course", "-k", those], **where)
    for folder in tests:
        shutil.rmtree(public / folder)
    subprocess.run([sys.executable, "-c", SITE_FILES, tmp_path], **where)
    assert len(list(tmp_path.glob("downloads/*"))) == 2
    files = (path for path in public.glob("[!.]*/**/*") if path.is_file() and path.suffix in TEXT)
    assert not leaks({str(path): path.read_bytes() for path in files}, secrets)


@pytest.mark.parametrize("install", ["installed", "."], ids=["wheel", "editable"])
def test_copy_gives_every_chapter_and_assignment(built, install, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(built[0] / install)}
    command = [sys.executable, "-m", "metabook", "copy", "my book"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    expected = {f"assignments/{path.name}": path for path in STUDENT}
    for pattern in ("*.ipynb", "*.md"):
        expected |= {f"chapters/{path.name}": path for path in ROOT.glob(f"chapters/{pattern}")}
    folder = tmp_path / "my book"
    copied = {path.relative_to(folder).as_posix(): path for path in folder.glob("*/*")}
    assert {name for name in copied if name[:5] != "docs/"} == {*expected, "assignments/index.md"}
    for name, path in expected.items():
        if path.suffix == ".ipynb":
            assert texts_of(copied[name], "code") == texts_of(path, "code")
        kept = {address.split("#")[0] for address in links_in(copied[name])}
        assert set(re.findall(r"^[\w-]+\.ipynb", "\n".join(links_in(path)), re.M)) <= kept
    assert {"docs/running.md", "docs/scorecard.md", "docs/credits.md"} <= set(copied)
    pages = [path for path in folder.rglob("*") if path.suffix in (".md", ".ipynb")]
    assert not [link for path in pages for link in broken_links(path)]
    assert "chapters/primer.ipynb" in links_in(folder / "start-here.ipynb")
    assert "../chapters/keitt1997.ipynb" in links_in(copied["assignments/keitt1997.ipynb"])
    assert "keitt1997.ipynb" in links_in(copied["assignments/index.md"])
    assert "Holland, Matthew D." in copied["docs/credits.md"].read_text("utf-8")
    for path in pages:
        assert not re.search(r"\(on the book's website|\{download\}|```\{", path.read_text("utf-8"))


def test_links_work_in_the_repositorys_own_folders():
    pages = [*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("chapters/*.md"), *STUDENT]
    pages.append(ROOT / "assignments/index.md")
    assert sum("#" in link for path in pages for link in links_in(path)) > 100
    assert not [link for path in pages for link in broken_links(path)]
    assert "{download}" not in pages[-1].read_text("utf-8")


def said_in(path):
    """The prose that a notebook's code writes."""
    cells = json.loads(path.read_bytes())["cells"]
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return ["".join(data["text/markdown"]) for data in outputs if "text/markdown" in data]


@functools.cache
def tokens_in(path):
    texts = [path.read_text("utf-8")]
    if path.suffix == ".ipynb":
        texts = texts_of(path, "markdown") + said_in(path)
    # Jupyter sets mathematics aside before it reads the Markdown.
    texts = [re.sub(r"\$\$.*?\$\$", "", text, flags=re.S) for text in texts]
    return [token for text in texts for token in MarkdownIt().enable("table").parse(text)]


def links_in(path):
    inline = [child for token in tokens_in(path) for child in token.children or []]
    found = [child.attrs.get("href") or child.attrs.get("src") for child in inline]
    return [unquote(link) for link in found if link and not re.match("[a-z]+:", link)]


def broken_links(path):
    """Jupyter finds a heading by its text, with hyphens for spaces."""
    for link in links_in(path):
        file, _, anchor = link.partition("#")
        target = path.parent / (file or path.name)
        tokens = tokens_in(target) if anchor and target.is_file() else []
        headings = [
            "".join(child.content for child in inline.children).replace(" ", "-")
            for opening, inline in itertools.pairwise(tokens)
            if opening.type == "heading_open"
        ]
        if not target.is_file() or (anchor and anchor not in headings):
            yield path.name, link


def test_copied_links_reach_notes_pages_headings_and_labels():
    pages = {
        "chapters/a.md": "[1](a-notes.md#why-not-k) [2](#odd) [3](odd) [4](../laboratory.html)",
        "chapters/a-notes.md": "## Why not (K)?\n\n(odd)=\n(older)=\n## An odd one\n\n"
        "(aside)=\n[5](a.md) `[6](b.md)` $[x](1-x)$ [7](#aside)",
    }
    mended = _links.mend({name: text.encode() for name, text in pages.items()})
    assert mended["chapters/a-notes.md"].decode() == (
        "## Why not (K)?\n\n## An odd one\n\n[5](a.md) `[6](b.md)` $[x](1-x)$ [7](#An-odd-one)"
    )
    assert mended["chapters/a.md"].decode() == (
        "[1](a-notes.md#Why-not-%28K%29?) [2](a-notes.md#An-odd-one) [3](a-notes.md#An-odd-one) 4"
    )
    alone = _links.mend({"chapters/a.md": b"[1](b.ipynb#May's-bound:-why?)"}, "https://site/book/")
    assert alone["chapters/a.md"] == b"[1](https://site/book/chapters/b.html#may-s-bound-why)"


def test_a_copied_link_to_a_heading_that_was_renamed_reaches_the_new_one():
    page = '# Top\n[1](#old)\n\n<span id="old"></span><span id="older"></span>\n\n## New name'
    assert "[1](#New-name)" in _links.mend({"a.md": page.encode()})["a.md"].decode()


def test_copy_keeps_a_readers_work_and_says_so(metabook, tmp_path):
    metabook("copy", "book")
    mine, lost = (tmp_path / "book" / "assignments" / path.name for path in STUDENT[:2])
    mine.write_text("my work")
    before = lost.read_bytes()
    lost.unlink()
    status, out, _ = metabook("copy", "book")
    assert status == 0 and f"Kept your {mine.relative_to(tmp_path)}" in out
    assert "1 copied" in out and "1 kept" in out
    assert mine.read_text() == "my work" and lost.read_bytes() == before
    assert before == STUDENT[1].read_bytes().replace(b"(../../chapters/", b"(../chapters/")

    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "assignments").write_text("a file")
    status, _, err = metabook("copy", "other")
    assert status == 1 and "is not a folder" in err
    assert not (tmp_path / "other" / "chapters").exists()
