"""From a folder of submissions to one sheet of marks."""

import hashlib
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

from metabook import __version__

from . import _sheet, _submission
from ._page import page
from ._sheet import Row
from ._source import Assignment, load
from ._student import plain

_CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|~\$.*")
_UNGRADED = {"auto": "", "total": "", "fingerprint": ""}


def grade(
    submissions: str | os.PathLike[str],
    out: str | os.PathLike[str] = "grades.csv",
    *,
    source: str | os.PathLike[str] | None = None,
    timeout: float = 120,
    report: Callable[[str], object] = lambda line: None,
) -> list[dict[str, str]]:
    """Run every notebook in a folder against the hidden tests, and write a sheet of marks.

    This runs students' code with your own permissions. The submissions are only read.

    Parameters
    ----------
    submissions
        A folder, which is searched to any depth.
    out
        The CSV file. If it exists, marks typed into it are kept and added up, and only new or
        changed submissions are run. Pages for the marker go in a folder beside it.
    source
        The instructors' notebooks, as for `release`.
    timeout
        Seconds allowed for each cell.
    report
        Called with a line of text as each submission is finished.

    Returns
    -------
    list of dict
        The rows of the sheet, as text.
    """
    folder, out = Path(submissions).expanduser(), Path(out).expanduser()
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; put the submissions in one, unzipped")
    if not 0 < timeout < math.inf:
        raise ValueError(f"timeout must be a number of seconds above zero; got {timeout}")
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out must name a .csv file; got {out}")
    assignments = {each.name: each for each in load(source)}
    pages = out.with_name(f"{out.stem}-marking")
    paths = list(_files(folder, {out.resolve(), pages.resolve()}))
    if not paths:
        raise ValueError(f"there are no submissions in {folder}")
    rows = _sheet.read(out) if out.exists() else {}
    pages.mkdir(parents=True, exist_ok=True)
    if rows:
        backups = (pages / f"earlier-{number}.csv" for number in itertools.count(1))
        next(path for path in backups if not path.exists()).write_bytes(out.read_bytes())

    names = {_name(path, folder): path for path in paths}
    for name, path in names.items():
        row = _row(name, path, rows, set(names), assignments, timeout, pages)
        rows[name] = row
        _finish(rows, set(names), assignments)
        _sheet.write(out, list(rows.values()))  # An interrupted run carries on from here.
        outcome = f"{row['auto']} of {row['auto_max']}" if row["fingerprint"] else "not graded"
        report(f"{name}: {outcome}")
    return list(rows.values())


def _name(path: Path, folder: Path) -> str:
    text = path.relative_to(folder).as_posix().encode(errors="backslashreplace").decode()
    return unicodedata.normalize("NFC", text).strip()


def _files(folder: Path, ours: set[Path]) -> Iterator[Path]:
    """Everything that was handed in, including a student's folder with nothing in it."""
    for path in sorted(folder.iterdir()):
        if _CLUTTER.fullmatch(path.name) or Path(os.path.realpath(path)) in ours:
            continue
        if path.is_dir() and os.access(path, os.R_OK | os.X_OK):
            yield from list(_files(path, ours | {folder.resolve()})) or [path]
        elif path.name != "timestamp.txt":  # nbgrader's own record of a submission.
            yield path


def _row(
    name: str,
    path: Path,
    rows: dict[str, Row],
    present: set[str],
    assignments: dict[str, Assignment],
    timeout: float,
    pages: Path,
) -> Row:
    """One submission's row, with whatever was typed into its earlier one."""
    from . import _kernel

    old = rows.get(name, {})
    try:
        cells = _submission.read(path)
        assignment = _submission.recognise(cells, list(assignments.values()))
    except ValueError as error:
        return old | _UNGRADED | {"file": name, "run_notes": str(error)}

    work = _digest([(cell.is_code, cell.text) for cell in cells])
    fingerprint = f"w{work}-{_digest(assignment.cells, float(timeout), __version__)}"
    if not old:  # Marks follow a file that has only been renamed.
        gone = (key for key in rows if key not in present)
        moved = [key for key in gone if rows[key].get("fingerprint", "").startswith(f"w{work}")]
        old = rows.pop(moved[0]) if len(moved) == 1 else {}
    if old.get("fingerprint") == fingerprint and (pages.parent / old.get("page", "")).is_file():
        return old | {"file": name}

    steps, notes = _submission.restore(cells, assignment)
    try:
        ids, student, problems = _kernel.run(steps, timeout)
    except RuntimeError as error:
        note = f"Python did not start ({error}); grade again"
        return old | _UNGRADED | {"file": name, "run_notes": note}
    notes += problems
    if len({plain(each) for each in ids}) > 1:
        notes.append(f"the student ID changes: {', '.join(ids)}")
    notes += _first_crash(steps, problems)

    row = old | {"file": name, "student_id": ids[-1] if ids else "", "name": student}
    same_work = old.get("fingerprint", "").startswith(f"w{work}")
    for step in steps:
        if step.cell and step.role == "test":
            row[step.cell.name] = f"{0 if step.error else step.cell.points:g}"
        elif step.cell and step.role == "written":
            mark = row.get(step.cell.name, "")
            if mark == "0" and step.text and not same_work:
                mark = row["written"] = ""  # It may have been blank before, so mark it afresh.
            elif mark not in ("", "0") and not same_work:
                notes.append("the file changed after it was marked")
            row[step.cell.name] = mark or ("" if step.text else "0")
    leaf = re.sub(r"\W+", "-", name.removesuffix(".ipynb"))[-50:].strip("-")
    target = pages / f"{leaf}-{_digest(name)[:6]}.html"
    target.write_text(page(name, steps, assignment), encoding="utf-8", errors="replace")
    return row | {
        "assignment": assignment.name,
        "page": f"{pages.name}/{target.name}",
        "run_notes": "; ".join(dict.fromkeys(notes)),
        "fingerprint": fingerprint,
    }


def _first_crash(steps: list[_submission.Step], stopped: list[str]) -> list[str]:
    """The first error outside the tests, unless it comes of a question left blank."""
    expected = ["NotImplementedError", "not run"]
    for step in steps:
        if not (step.is_code and step.error) or step.role == "test":
            continue
        if step.error == "NotImplementedError":
            expected.append("NameError")
        if not step.error.startswith(tuple(expected)) and step.error not in " ".join(stopped):
            return [f"{step.name} raised {' '.join(step.error.split())[:120]}"]
    return []


def _digest(*things: object) -> str:
    return hashlib.sha256(ascii(things).encode()).hexdigest()[:12]


def _finish(rows: dict[str, Row], present: set[str], assignments: dict[str, Assignment]) -> None:
    """Add up each row, and say which need a person's eye."""
    owners: dict[tuple[str, str], list[str]] = {}
    for name, row in rows.items():
        key = (row.get("assignment", ""), plain(row.get("student_id", "")))
        owners.setdefault(key, []).extend([name] * (name in present))
    for name, row in rows.items():
        reasons = [row.get("run_notes", "")] + ["the file is gone"] * (name not in present)
        assignment = assignments.get(row.get("assignment", ""))
        if assignment is None or not row.get("fingerprint"):
            row["status"] = "not graded"
        else:
            student = plain(row.get("student_id", ""))
            if not student:
                reasons.append("no student ID")
            elif not _names(name, student):
                reasons.append("the student ID is not in the file's or folder's name")
            if student and (others := [n for n in owners[assignment.name, student] if n != name]):
                reasons.append(f"same student ID as {', '.join(others)}")
            if assignment.name.casefold() not in name.casefold():
                reasons.append(f"renamed; its cells are those of {assignment.name}")
            try:
                reasons += _add_up(row, assignment)
            except ValueError as error:
                reasons.append(str(error))
            row["status"] = "check" if any(reasons) else "graded"
        row["reason"] = "; ".join(filter(None, reasons))


def _names(path: str, student: str) -> bool:
    """Whether a path holds the whole ID, so that 123 is not found in 1234."""
    spelt = r"[\W_]*".join(re.findall(r"[^\W_]", student))
    path = unicodedata.normalize("NFKC", path).casefold().removesuffix(".ipynb")
    return bool(spelt and re.search(rf"(?<![^\W_]){spelt}(?![^\W_])", path))


def _add_up(row: Row, assignment: Assignment) -> list[str]:
    row["total"] = ""
    sums, notes = [], []
    for column, role in (("auto", "test"), ("written", "written")):
        points = assignment.points(role)
        row[f"{column}_max"] = f"{sum(points.values()):g}"
        marks = [_sheet.number(row, question, 0, most) for question, most in points.items()]
        if None in marks:  # A marker may type one sum instead of each question's mark.
            marks = [_sheet.number(row, column, 0, sum(points.values()))]
            if None not in marks:
                notes.append(f"{column} is taken as it stands, since some questions have no mark")
        row[column] = ""
        if None not in marks:
            sums.append(sum(mark or 0 for mark in marks))
            row[column] = f"{sums[-1]:g}"
    adjustment = _sheet.number(row, "adjustment", -math.inf) or 0
    if len(sums) == 2:
        row["total"] = f"{sum(sums) + adjustment:g}"
    return notes
