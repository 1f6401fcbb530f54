"""The grade sheet: a CSV file that a spreadsheet can open, change and save."""

import codecs
import csv
import io
import math
import re
import unicodedata
from pathlib import Path

Row = dict[str, str]

FIRST = ["file", "student_id", "name", "assignment", "status", "reason"]
SUMS = ["auto", "auto_max", "written", "written_max", "adjustment", "total"]
LAST = ["comment", "page", "run_notes", "fingerprint"]
# A spreadsheet turns these into formulas, numbers, dates or truth values.
_NOT_TEXT = re.compile(
    r"[\W\d]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]+$", re.I
)
_TEXT = [*FIRST, *LAST]


def write(path: Path, rows: list[Row]) -> None:
    """Replace the sheet in one step, so that an interruption cannot leave half of it."""
    questions = [name for row in rows for name in row if name not in (*FIRST, *SUMS, *LAST)]
    draft = path.with_name(f".{path.name}.draft")
    # Excel needs the byte-order mark to read UTF-8.
    with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, [*FIRST, *SUMS, *dict.fromkeys(questions), *LAST])
        writer.writeheader()
        for row in rows:
            guarded = {k: f"'{row[k]}" for k in _TEXT if _NOT_TEXT.match(row.get(k, ""))}
            writer.writerow(row | guarded)
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise ValueError(f"cannot replace {path}; close it in your spreadsheet") from None


def read(path: Path) -> dict[str, Row]:
    """The rows of an earlier sheet, by file, however a spreadsheet has saved it."""
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError(f'{path} is not in UTF-8; save it as "CSV UTF-8"') from None
    text = re.sub(r"\A(sep=.[\r\n]+)?[\s,;]*", "", text)
    for delimiter in ",;\t":
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        try:
            header, *body = [[value.strip() for value in line] for line in lines] or [[]]
        except csv.Error:
            continue
        header = [name.lower() if name.lower() in (*_TEXT, *SUMS) else name for name in header]
        if {"file", "student_id", "fingerprint"} <= set(header):
            break
    else:
        raise ValueError(
            f"{path} exists, and its first row is not a grade sheet's (file, student_id, ..., "
            "fingerprint); restore that row, or choose another --out"
        )
    rows: dict[str, Row] = {}
    for line in filter(any, body):
        if line == header:
            continue
        row: Row = {}
        for index, value in enumerate(line):
            name = header[index] if index < len(header) else ""
            if name in row or (value and not name):
                raise ValueError(f"column {index + 1} of {path} needs a heading of its own")
            if name:
                row[name] = value.removeprefix("'") if name in _TEXT else value
        if not row.get("file") or row["file"] in rows:
            raise ValueError(
                f"each row of {path} needs its own entry under 'file'; correct the row that "
                f"begins {', '.join(line[:3])}"
            )
        rows[row["file"]] = row
    return rows


def number(row: Row, column: str, least: float = 0, most: float = math.inf) -> float | None:
    """The mark typed into a cell, or None if it is empty."""
    if not (text := row.get(column, "")):
        return None
    try:
        value = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not (least <= value <= most and math.isfinite(value)):
        wanted = f" from {least:g} to {most:g}" * math.isfinite(most)
        raise ValueError(f"{column} is {text!r}, but must be a number{wanted}")
    return value
