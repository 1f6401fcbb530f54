"""The file that a student hands in, and the chapter that leads to it."""

import json
import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from browsers import guarded_page
from bs4 import BeautifulSoup

from metabook import course
from metabook.studies import _notebook

ROOT = Path(__file__).parents[2]
MARKUP = "<img src=x onerror=alert(1)></section><script>alert(2)</script>"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def follow_the_chapter(metabook, folder):
    """Type each command, and put each piece of code where the chapter says."""
    chapter = (ROOT / "chapters/project.md").read_text(encoding="utf-8")
    said = []
    for before, kind, code in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", chapter):
        if kind == "bash":
            said += [metabook(*shlex.split(line)[1:]) for line in code.splitlines()]
            continue
        path = folder / re.findall(r"`(ponds/\w+\.py)`", before)[-1]
        old = re.search(r"(?s)def design.*?\n\n\n|CLAIMS = ", path.read_text(encoding="utf-8"))[0]
        edit(path, old, f"{code}\n\n{old * old.startswith('CLAIMS')}")
    return said


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The chapter's practice, done with the wheel alone: what it printed, and two reports."""
    from hatchling.builders.wheel import WheelBuilder

    folder = tmp_path_factory.mktemp("project")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "installed")
    env = os.environ | {"PYTHONPATH": str(folder / "installed")}

    def metabook(*arguments):
        few = ["--workers", "1"] * (arguments[0] == "refresh")
        command = [sys.executable, "-m", "metabook", *arguments, *few]
        return subprocess.check_output(command, cwd=folder, env=env, encoding="utf-8")

    said = follow_the_chapter(metabook, folder)
    study = folder / "ponds"
    edit(study / "claims.py", "0.7", "0.5")
    edit(study / "claims.py", '"C3",', f'"C5", revised="{MARKUP}",')
    edit(study / "claims.py", "With fast dispersal,", MARKUP)
    edit(study / "__init__.py", 'name="ponds"', f'name="{MARKUP}"')
    notebook = json.loads((study / "notebook.ipynb").read_bytes())
    notebook["cells"] += [
        {"cell_type": kind, "source": source, "metadata": {}}
        for kind, source in [
            (
                "markdown",
                rf"Mine: {MARKUP} $\text{{{MARKUP}}}$ ![far](https://example.invalid/a.png)",
            ),
            ("code", f"print({MARKUP!r})\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]);"),
            ("code", "def draw(n):\n    return plt.plot([0, n, 1])[0].figure\n6 * 7"),
            ("code", "display.explore(draw, {'n': [1, 2]}, alt='A line')"),
        ]
    ]
    (study / "notebook.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    metabook("report", "ponds")
    return said, folder / "ponds.html", study / "report.html"


def soup_of(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.mark.slow
def test_the_chapter_leads_from_nothing_to_a_report(project):
    said, first, _ = project
    assert "2 reproduced, 1 not reproduced" in said[2]
    assert "Computed weather." in said[3]
    assert re.search(r"(?s)C4 +reproduced .*Null test passed.*: C4", said[4])
    page = soup_of(first)
    assert page.title.text == "Does dispersal steady a ring of ponds?"
    assert page.select_one("math[display=block] mfrac") and page.select_one("#figure1 img")
    assert len(page.select(".metabook-scorecard")) == len(page.select("figure")) == 1
    record = page.select_one(".record").text
    assert "As they stood at their first run: C1, C2, C3, C4." in record
    assert re.search(r"(?s)No null test[^:]*: C3\..*The seed is 1\..*numba \d", record)
    assert str(first.parent) not in str(page)


@pytest.mark.slow
def test_a_report_shows_what_changed_and_keeps_text_as_text(project):
    page = soup_of(project[2])
    assert [each.text for each in page.select(".record h4")] == [
        "C2 was changed after its first run",
        "C3 was withdrawn",
        "C4 was changed after its first run",
        "C5 was added after its tables had been computed",
    ]
    forms = [each.text for each in page.select(".form")]
    assert "between(0.7, 0.9" in forms[3] and "between(0.5, 0.9" in forms[4]
    assert f"The reason given: {MARKUP}" in page.text and f"Mine: {MARKUP}" in page.text
    assert not page.select("[onerror]") and not page.find("script", string="alert(2)")
    assert all(each["src"].startswith("data:") for each in page.select("[src]"))
    assert page.select_one('img[src^="data:image/png"]')
    printed = [each.text for each in page.select("section > pre")]
    assert "42" in printed and not any("Line2D" in each for each in printed)


@pytest.mark.slow
def test_a_report_is_live_with_no_network(project, browser):
    faults, address = [], project[2].as_uri()
    page = guarded_page(browser, address, faults, viewport={"width": 390, "height": 800})
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(address)
    canvas = page.locator(".metabook-playground canvas").last
    canvas.scroll_into_view_if_needed()
    page.wait_for_function(
        "([canvas, was]) => canvas.toDataURL() != was",
        arg=[canvas.element_handle(), canvas.evaluate("canvas => canvas.toDataURL()")],
    )
    picture = page.locator(".metabook-explorer img")
    before = picture.get_attribute("src")
    page.locator(".metabook-explorer input").fill("1")
    assert picture.get_attribute("src") != before
    picture.wait_for(state="visible")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not faults


@pytest.mark.thorough
def test_a_mistake_in_the_notebook_is_shown_at_its_cell_and_line(tmp_path):
    with pytest.raises(ValueError, match=r"a.ipynb, cell 4, line 2, at `y = 1 / x`: ZeroDiv"):
        _notebook.run({1: "%pip install nothing\nx = 0", 4: "x\ny = 1 / x"}, tmp_path / "a.ipynb")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report holland2008", "--like holland2008"),
        ("report mine --out mine/claims.py", "ends in .html"),
        ("report mine", "is not a notebook"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(metabook, tmp_path, arguments, message):
    metabook("new", "mine")
    (tmp_path / "mine/notebook.ipynb").write_text("{", encoding="utf-8")
    status, _, errors = metabook(*arguments.split())
    assert status and message in errors and errors.count("\n") == 1


def test_a_copy_of_the_book_has_the_pages_that_a_project_needs(tmp_path):
    files = {path.relative_to(tmp_path).as_posix() for path in course.copy(tmp_path)}
    pages = ("studies", "sweeps", "simulating", "playgrounds", "continuation", "files", "scorecard")
    assert {"chapters/project.md", *(f"docs/{name}.md" for name in pages)} <= files
