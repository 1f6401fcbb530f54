"""Releasing and grading, on a tiny assignment and a class in which everything goes wrong."""

import copy
import csv
import importlib.util
import io
import json
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from metabook import course
from metabook.course import _kernel, _sheet


def tagged(make, text, name, *, points=None, solution=False):
    cell = make(text, id=f"id-{name}")
    cell.metadata.nbgrader = {"grade_id": name, "schema_version": 3, "task": False}
    cell.metadata.nbgrader.update(grade=bool(points), solution=solution, locked=not solution)
    cell.metadata.nbgrader.update({"points": points} if points else {})
    return cell


def answer(name, text):
    marked = f"### BEGIN SOLUTION\n{text}\n### END SOLUTION"
    return tagged(new_code_cell, marked, name, solution=True)


def check(name, points, visible, hidden):
    text = f"assert {visible}\n### BEGIN HIDDEN TESTS\nassert {hidden}\n### END HIDDEN TESTS"
    return tagged(new_code_cell, text, name, points=points)


def make_source(folder):
    cells = [
        new_markdown_cell("# Growth"),
        answer("identity", "STUDENT_ID = 'model'"),
        tagged(new_code_cell, "RATE = 2", "setup"),
        new_markdown_cell("Write `grow`."),
        answer("grow", "def grow(n): return RATE * n"),
        check("q1", 1, "grow(1) == 2", "grow(5) == 10"),
        new_markdown_cell("Write `halve`."),
        answer("halve", "def halve(n): return n / RATE"),
        check("q2", 2, "halve(2) == 1", "halve(7) == 3.5"),
        new_markdown_cell("Why?"),
        tagged(new_markdown_cell, "The model answer.", "why", points=4, solution=True),
    ]
    (folder / "source" / "growth").mkdir(parents=True)
    path = folder / "source" / "growth" / "growth.ipynb"
    nbformat.write(new_notebook(cells=cells), path)
    return path


def hand_in(folder, file, student, *, change=None, name="", **texts):
    content = json.loads((folder / "student" / "growth.ipynb").read_text())
    texts = {
        "identity": f"STUDENT_ID = {student!r}\nNAME = {name!r}",
        "grow": "def grow(n): return RATE * n",
        "halve": "def halve(n): return n / 2",
        "why": "Because <script>.",
    } | texts
    for cell in list(content["cells"]):
        cell["source"] = texts.get(cell["id"].removeprefix("id-"), cell["source"])
        if cell["source"] is None:
            content["cells"].remove(cell)
    if change:
        change(content["cells"])
    path = folder / "in" / file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content))


def strip_metadata(cells):
    for cell in cells:
        cell["metadata"] = {}
        del cell["id"]


def answer_in_new_cells(cells):
    cells[4] = new_code_cell("%pip install nothing\ndef grow(n): return RATE * n")
    cells.insert(7, copy.deepcopy(cells[8]))  # A test, pasted above the answer that it tests.
    cells.append(new_markdown_cell("In a cell of my own."))
    del cells[5], cells[2]


def snapshot(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    make_source(folder)
    course.release(folder / "source")
    stubborn = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: pass"
    for student, texts in {
        "crash": {"grow": "1 / 0"},
        "hang": {"grow": "def grow(n):\n    while True: pass"},
        "deaf": {"grow": stubborn},
        "dies": {"halve": "import os; os._exit(1)"},
        "quits": {"grow": "exit()", "halve": "def halve(n): return n / RATE"},
        "asks": {"grow": "input()"},
        "flood": {"grow": "import time\nwhile True: print('x' * 10_000); time.sleep(0.001)"},
        "greedy": {"grow": "import time\nheld = b'x' * 400_000_000\ntime.sleep(60)"},
        "edits": {"grow": "def grow(n): return 2", "q1": "pass", "q2": None, "setup": "RATE = 3"},
        "warns": {"halve": "import sys\ndef halve(n): print(n, file=sys.stderr); return n / 2"},
        "switch": {"grow": "STUDENT_ID = 'other'", "halve": "STUDENT_ID = 'switch'"},
        "bare": {"change": strip_metadata},
        "moves": {"change": answer_in_new_cells, "why": "YOUR ANSWER HERE"},
    }.items():
        hand_in(folder, f"{student}_growth.ipynb", student, **texts)
    hand_in(folder, "007/growth.ipynb", "007", name="Zoë 李")
    hand_in(folder, "0078_growth.ipynb", " 007", name="=1+1")
    hand_in(folder, "renamed final (2).txt", "renamed")
    (folder / "in" / "untouched_growth.ipynb").write_bytes(
        (folder / "student" / "growth.ipynb").read_bytes()
    )
    junk = {"empty.ipynb": b"", "essay.pdf": b"%PDF\xff\xfe", "list.ipynb": b"[1]"}
    junk |= {"cut.ipynb": b'{"cells": [{"cell_', "all.zip": b"PK\3\4", ".DS_Store": b"?"}
    junk["other.ipynb"] = json.dumps(new_notebook(cells=[new_code_cell("1")])).encode()
    for file, content in junk.items():
        (folder / "in" / file).write_bytes(content)
    (folder / "in" / "absent").mkdir()
    hand_in(folder, ".ipynb_checkpoints/007_growth-checkpoint.ipynb", "007")
    before = snapshot(folder / "in")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_kernel, "_MOST_MEMORY", 2**28)
        patch.setattr(_kernel, "_MOST_PRINTED", 100_000)
        rows = course.grade(folder / "in", folder / "g.csv", source=folder / "source", timeout=5)
    assert snapshot(folder / "in") == before
    return folder, {row["file"].removesuffix("_growth.ipynb"): row for row in rows}


OUTCOMES = {
    "crash": ("2", "grow raised ZeroDivisionError"),
    "hang": ("2", "q1 ran for over 5 s"),
    "deaf": ("2", "grow ran for over 5 s"),
    "dies": ("1", "halve ended the kernel"),
    "quits": ("2", "grow ended the kernel"),
    "asks": ("2", "grow raised StdinNotImplementedError"),
    "flood": ("2", "grow printed without end"),
    "greedy": ("2", "grow used over 0.25 GB"),
    "edits": ("2", "restored deleted cells: q2; restored edited cells: setup, q1"),
    "warns": ("3", ""),
    "bare": ("3", ""),
    "moves": ("3", "restored deleted cells: setup, q1"),
    "switch": ("0", "the student ID changes: switch, other"),
    "untouched": ("0", "no student ID"),
    "007/growth.ipynb": ("3", "same student ID as 0078_growth.ipynb"),
    "0078": ("3", "the student ID is not in the file's or folder's name; same student ID as 007/"),
    "renamed final (2).txt": ("3", "renamed; its cells are those of growth"),
    "empty.ipynb": ("", "not a notebook: the file is empty"),
    "essay.pdf": ("", "not a notebook"),
    "list.ipynb": ("", "not a notebook"),
    "cut.ipynb": ("", "not a notebook, or a damaged one"),
    "all.zip": ("", "not a notebook: a zip archive"),
    "other.ipynb": ("", "not one of the assignments"),
    "absent": ("", "no notebook in this folder"),
}


@pytest.mark.parametrize("file", OUTCOMES)
def test_every_submission_gets_its_marks_and_its_reason(graded, file):
    row, (auto, reason) = graded[1][file], OUTCOMES[file]
    assert set(graded[1]) == set(OUTCOMES)
    assert row["auto"] == auto
    assert row["reason"].startswith(reason)
    assert row["status"] == ("not graded" if not auto else "check" if reason else "graded")


def test_written_answers_reach_the_marker_as_text(graded):
    folder, rows = graded
    for file, text in {"warns": "&lt;script&gt;", "bare": "Because", "moves": "my own"}.items():
        page = (folder / rows[file]["page"]).read_text(encoding="utf-8")
        assert text in page and "The model answer." in page and "<script>" not in page
        assert (rows[file]["why"], rows[file]["total"]) == ("", "")
    assert (rows["untouched"]["why"], rows["untouched"]["total"]) == ("0", "0")
    assert (folder / rows["flood"]["page"]).stat().st_size < 20_000


def test_names_stay_text(graded, tmp_path):
    content = (graded[0] / "g.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert [(row["student_id"], row["name"]) for row in rows[:2]] == [
        ("'007", "Zoë 李"),
        ("'007", "'=1+1"),
    ]
    risky = ["1e5", "+44", "-x", "@a", "MAR1", "TRUE", "3/4", "'t Hart"]
    safe = ["O'Neil, Jo", "Mark", "s01", "June Li"]
    _sheet.write(tmp_path / "g.csv", [{"file": name} for name in risky + safe])
    with (tmp_path / "g.csv").open(encoding="utf-8-sig") as file:
        assert [row["file"] for row in csv.DictReader(file)] == [f"'{n}" for n in risky] + safe
    assert list(_sheet.read(tmp_path / "g.csv")) == risky + safe


@pytest.fixture
def small(tmp_path):
    make_source(tmp_path)
    course.release(tmp_path / "source")
    hand_in(tmp_path, "01_growth.ipynb", "01", name="Zoë")
    return tmp_path


def type_into(path, delimiter=",", encoding="utf-8-sig", **values):
    (row,) = _sheet.read(path).values()
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(zip(*(row | values).items(), strict=True))


def test_typed_marks_are_added_up_and_never_lost(small, metabook, monkeypatch):
    def regrade():
        status, out, err = metabook("grade", "in", "--source", "source")
        assert (status, err) == (0, "") and "The marks are in grades.csv" in out
        return list(_sheet.read(sheet).values())[-1]

    sheet = small / "grades.csv"
    assert regrade()["total"] == ""
    with monkeypatch.context() as patch:
        patch.setattr(_kernel, "run", None)  # Unchanged work is not run again.
        type_into(sheet, written="3")
        assert regrade()["total"] == "6"
        type_into(sheet, ";", why="2,5", adjustment="-1", comment="Late; good", tutor="Al")
        typed = sheet.read_bytes()
        row = regrade()
        assert (row["total"], row["comment"], row["tutor"]) == ("4.5", "Late; good", "Al")
        assert (small / "grades-marking" / "earlier-2.csv").read_bytes() == typed
        type_into(sheet, "\t", "utf-16", why="9")
        row = regrade()
        assert (row["why"], row["total"], row["name"]) == ("9", "", "Zoë")
        assert row["reason"] == "why is '9', but must be a number from 0 to 4"
        type_into(sheet, why="4")
        (small / "in" / "01_growth.ipynb").rename(small / "in" / "growth-01.ipynb")
        assert (regrade()["total"], list(_sheet.read(sheet))) == ("6", ["growth-01.ipynb"])

    hand_in(small, "growth-01.ipynb", "01", grow="pass")
    row = regrade()
    assert (row["total"], row["reason"]) == ("5", "the file changed after it was marked")
    (small / "in" / "growth-01.ipynb").write_text("spoilt")
    assert (regrade()["why"], regrade()["total"]) == ("4", "")


def test_an_answer_that_was_blank_is_marked_when_it_arrives(small):
    for why, total in (("", "3"), ("At last.", "")):
        hand_in(small, "01_growth.ipynb", "01", why=why)
        (row,) = course.grade(small / "in", small / "g.csv", source=small / "source")
        assert (row["total"], row["reason"]) == (total, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere is not a folder"),
        (["in", "--timeout", "0"], "timeout must be"),
        (["in", "--out", "marks.xlsx"], "must name a .csv"),
        (["in", "--out", "mine.csv"], "is not a grade sheet"),
        (["in", "--out", "old.csv"], "CSV UTF-8"),
        (["in", "--source", "student"], "has no solutions"),
        (["in", "--source", "nowhere"], "no instructors' notebooks"),
    ],
)
def test_bad_arguments_are_one_line_and_change_nothing(small, metabook, arguments, message):
    (small / "mine.csv").write_text("name,mark\nAl,3\n")
    (small / "old.csv").write_bytes("file,student_id,fingerprint\nZoë,1,\n".encode("cp1252"))
    before = snapshot(small)
    status, _, err = metabook("grade", "--source", "source", *arguments)
    assert status == 1 and message in err and err.count("\n") == 1
    assert snapshot(small) == before


def test_without_nbgrader_the_message_names_the_extra(metabook, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert ".[grading]" in metabook("release")[2]


def test_release_replaces_only_its_own_copies(small, metabook):
    source, student = small / "source" / "growth" / "growth.ipynb", small / "student/growth.ipynb"
    source.write_text(source.read_text().replace("Why?", "Why not?"))
    assert metabook("release", "--source", "source")[0] == 0
    assert "Why not?" in student.read_text()
    student.write_text(student.read_text().replace("YOUR ANSWER HERE", "Mine"))
    before = snapshot(small)
    assert "holds someone's work" in metabook("release", "--source", "source")[2]
    assert "among the" in metabook("release", "--source", "source", "--out", "source/growth")[2]
    assert snapshot(small) == before


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("BEGIN HIDDEN TESTS", "BEGIN HIDDEN TEST"),
        ("### BEGIN HIDDEN TESTS", "# hidden"),
        ("BEGIN HIDDEN TESTS", "begin hidden tests"),
        ("END SOLUTION", "END"),
        ('"solution": true', '"solution": false'),
    ],
)
def test_a_mistyped_marker_stops_the_release(tmp_path, old, new):
    path = make_source(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=r"growth\.ipynb"):
        course.release(tmp_path / "source")
    assert not (tmp_path / "student").exists()


def test_parameters_depend_on_the_id_alone():
    ranges = {"rate": (0.5, 1.5), "size": (3, 5)}
    code = f"from metabook import course; print(course.parameters('ab012', 'x', **{ranges}))"
    elsewhere = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert elsewhere.stdout.strip() == repr(course.parameters(" AB ０12\n", "x", **ranges))
    drawn = [course.parameters(f"{number:04}", "x", **ranges) for number in range(600)]
    assert len({each.seed for each in drawn}) == 600 and {each.size for each in drawn} == {3, 4, 5}
    rates = sorted(each.rate for each in drawn)
    assert max(abs(rate - 0.5 - index / 600) for index, rate in enumerate(rates)) < 0.08
    assert (
        course.parameters("12", "x")
        != course.parameters("012", "x")
        != course.parameters("012", "y")
    )
    with pytest.raises(TypeError, match="in quotes"):
        course.parameters(12, "x")
    with pytest.raises(ValueError, match="type your student ID"):
        course.parameters(" ", "x")
