"""Recognise a student's notebook, and put the instructor's cells back into it."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ._source import Assignment, Cell

_LARGEST = 200_000_000
# The line that sets up Colab must not change the grader's own packages.
_INSTALL = re.compile(r"^([ \t]*)[%!] *(?:\S*python\S* -m )?(?:pip3?|conda|mamba|uv)\b.*$", re.M)


class Submitted(NamedTuple):
    """A cell of a student's notebook."""

    is_code: bool
    text: str
    name: str | None
    id: str | None


@dataclass
class Step:
    """A cell to be run or read. `cell` is None if the student added it."""

    cell: Cell | None
    text: str
    is_code: bool
    error: str | None = "not run"
    printed: str = ""
    figures: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """What to call it in the sheet."""
        return self.cell.name if self.cell else "an added cell"

    @property
    def role(self) -> str:
        """The role of its cell in the assignment."""
        return self.cell.role if self.cell else "answer"


def read(path: Path) -> list[Submitted]:
    """The cells of a notebook. A ValueError says why there are none."""
    try:
        if not path.is_file():
            raise ValueError("no notebook in this folder" if path.is_dir() else "not a file")
        if path.stat().st_size > _LARGEST:
            raise ValueError("over 200 MB; ask for it again with its outputs cleared")
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if not content.strip():
        raise ValueError("not a notebook: the file is empty")
    if content.startswith(b"PK"):
        raise ValueError("not a notebook: a zip archive or an Office file; unpack any archive")
    try:
        # Only the cells matter, so a notebook that some editor left invalid is still graded.
        return [_submitted(cell) for cell in json.loads(content)["cells"]]
    except UnicodeDecodeError:
        raise ValueError("not a notebook, or not saved as UTF-8") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise ValueError("not a notebook, or a damaged one") from None


def _submitted(cell: Any) -> Submitted:
    text = "".join(cell.get("source") or "").replace("\r\n", "\n")
    name = ((cell.get("metadata") or {}).get("nbgrader") or {}).get("grade_id")
    text = text.encode(errors="replace").decode()
    return Submitted(cell["cell_type"] == "code", text, name and str(name), cell.get("id"))


def _places(cells: list[Submitted], assignment: Assignment) -> list[int | None]:
    """Which of the assignment's cells each one is: by name, else by ID, else by its text."""
    ours = list(enumerate(assignment.cells))
    names = {cell.name: index for index, cell in ours}
    ids = {cell.id: index for index, cell in ours if cell.id}
    texts = {c.released.strip(): i for i, c in ours if c.role in ("text", "given", "test")}
    return [
        names.get(cell.name or "", ids.get(str(cell.id), texts.get(cell.text.strip())))
        for cell in cells
    ]


def recognise(cells: list[Submitted], assignments: list[Assignment]) -> Assignment:
    """The assignment with which a notebook shares most cells, whatever the file is called."""

    def shared(assignment: Assignment) -> float:
        # Assignments have their opening cells and their questions' numbers in common.
        texts = {cell.text.strip() for cell in cells}
        own = {cell.released.strip() for cell in assignment.cells}
        own |= {cell.source.strip() for cell in assignment.cells}
        names = {cell.name for cell in cells} & {cell.name for cell in assignment.cells}
        return (len(texts & own) + len(names)) / len(assignment.cells)

    best = max(assignments, key=shared)
    if shared(best) < 0.4:
        raise ValueError(f"not one of the assignments ({', '.join(a.name for a in assignments)})")
    return best


def restore(cells: list[Submitted], assignment: Assignment) -> tuple[list[Step], list[str]]:
    """The student's cells in their order, with the real tests and given code, and what changed."""
    ours, places = assignment.cells, _places(cells, assignment)
    fixed = {index for index, cell in enumerate(ours) if cell.role in ("given", "test")}
    missing = [i for i, c in enumerate(ours) if i not in places and c.role != "text"]
    last_copy = {place: number for number, place in enumerate(places)}
    written = {i: Step(c, "", False) for i, c in enumerate(ours) if c.role == "written"}
    deleted, edited = [ours[i].name for i in missing if i in fixed], []
    steps: list[Step] = []

    def put_back(before: int) -> None:
        # As late as possible, so that a test still follows an answer typed into a new cell.
        while missing and missing[0] < before:
            index = missing.pop(0)
            if index in fixed:
                steps.append(Step(ours[index], ours[index].source, True))
            elif index in written:
                steps.append(written[index])

    at = -1
    for number, (cell, place) in enumerate(zip(cells, places, strict=True)):
        if place is not None:
            put_back(before=place)
            at = place
        elif cell.is_code:
            while missing and missing[0] == at + 1 and ours[at + 1].role == "given":
                at += 1  # A new cell may need the given code that came before it.
                put_back(before=at + 1)
        if place in fixed:
            original = ours[at]
            if cell.text.split() not in (original.released.split(), original.source.split()):
                edited.append(original.name)
            if original.role == "given" or last_copy[place] == number:
                steps.append(Step(original, original.source, True))
        elif place in written:
            written[at].text += f"\n\n{cell.text}" * (cell.text != ours[at].released)
            written[at].is_code = cell.is_code and "YOUR CODE HERE" in ours[at].released
            steps.extend([written[at]] * (last_copy[place] == number))
        elif cell.is_code:
            text = _INSTALL.sub(r"\1pass", cell.text)
            steps.append(Step(None if place is None else ours[place], text, True))
        elif place is None or cell.text.strip() != ours[at].released.strip():
            # Prose beside a question, or typed into the question itself, is part of its answer.
            if near := written.get(at) or written.get(at + 1):
                near.text += "\n\n" + cell.text.replace(ours[at].released, "")
            elif place is None:
                steps.append(Step(None, cell.text, False))
    put_back(before=len(ours))
    for step in written.values():
        step.text = step.text.replace("YOUR ANSWER HERE", "").strip()
    changes = {"deleted": deleted, "edited": list(dict.fromkeys(edited))}
    return steps, [f"restored {how} cells: {', '.join(c)}" for how, c in changes.items() if c]
