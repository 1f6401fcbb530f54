"""Read a map of habitat."""

import io
import os
import re

import numpy as np
from numpy.typing import ArrayLike

from metabook import _checks

from . import _values
from ._matrix import read_matrix
from ._source import MOST_CELLS, Source, check_options, counted
from ._table import Table

_SETTING = re.compile(
    r"(ncols|nrows|[xy]llc(?:orner|enter)|cellsize|d[xy]|nodata_value)\s+(\S+)", re.IGNORECASE
)


def read_habitat(
    path: str | os.PathLike[str],
    classes: ArrayLike | set[float] | None = None,
    *,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """Read an ESRI ASCII grid, or a table of numbers, as a map of True and False.

    Parameters
    ----------
    classes
        The value or values that count as habitat. A map of only 0 and 1 needs none.
    header, sheet, encoding
        As in `read_network`.

    Returns
    -------
    numpy.ndarray
        With the file's first row, the northernmost, first. Cells with no data are False.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name) / "cover.asc"
    >>> _ = file.write_text("ncols 3\\nnrows 2\\ncellsize 30\\n1 2 3\\n3 3 1\\n")
    >>> read_habitat(file, classes=[1, 2]).tolist()
    [[True, True, False], [False, False, True]]
    >>> folder.cleanup()
    """
    check_options(header=header)
    listed = list(classes) if isinstance(classes, set | frozenset) else classes
    wanted = _checks.finite("classes", 1 if listed is None else listed).ravel()
    source = Source(path, encoding)
    if _SETTING.match(source.text.lstrip()):
        cover = _esri_grid(source)
    else:
        cover = _plain_grid(Table(source, sheet), header)
    present = np.unique(cover[~np.isnan(cover)])
    if not present.size:
        source.fail("no cell has a value")
    if classes is None and not np.isin(present, (0, 1)).all():
        source.fail(f"it has the values {_listed(present)}; say which are habitat with classes=")
    if classes is not None and not np.isin(wanted, present).any():
        source.fail(f"no cell is in classes={wanted.tolist()}; its values are {_listed(present)}")
    if (absent := np.setdiff1d(wanted, present)).size:
        source.note(f"no cell has the value {_listed(absent)}")
    if blanks := int(np.isnan(cover).sum()):
        source.note(f"took {counted(blanks, 'cell')} with no data not to be habitat")
    source.report("a map")
    return np.isin(cover, wanted)


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values[:12]) + ", …" * (len(values) > 12)


def _plain_grid(table: Table, header: bool | None) -> np.ndarray:
    values, _, _, rows = read_matrix(table, header, square=False)
    if np.isnan(values).any() and rows[-1] - rows[0] >= len(rows):
        table.source.note("left out empty rows; write NA in them if they are part of the map")
    if short := [row.number for row in table.rows[-len(rows) :] if len(row.cells) < len(values.T)]:
        table.source.note_rows("some rows end early", short)
    return values


def _esri_grid(source: Source) -> np.ndarray:
    settings: dict[str, float] = {}
    parts: list[np.ndarray] = []
    rows, size = [], 0
    for row, line in enumerate(io.StringIO(source.text), 1):
        if not parts and (setting := _SETTING.fullmatch(line.strip())):
            settings[setting[1].lower()] = _values.numbers(source, [setting[2]], [row], " ")[0]
            source.limit(settings.get("nrows", 1) * settings.get("ncols", 1), MOST_CELLS, "cells")
        elif cells := line.split():
            source.limit(size := size + len(cells), MOST_CELLS, "cells")
            parts.append(_values.numbers(source, cells, [row], " "))
            rows.append(row)
    height, width = (settings.get(name, 0.0) for name in ("nrows", "ncols"))
    if not all(count > 0 and count.is_integer() for count in (height, width)):
        source.fail("an ESRI grid must start with ncols and nrows, as whole numbers above zero")
    if size != height * width:  # The format lets a row wrap over lines, so only the total counts.
        odd = next((row for row, part in zip(rows, parts, strict=True) if len(part) != width), None)
        source.fail(
            f"the header promises {height:g} × {width:g} cells, but there are {size:,}", odd
        )
    if settings.get("dx") != settings.get("dy"):
        source.note("its cells are not square, but the lattice treats them as if they were")
    cover = np.concatenate(parts).reshape(int(height), int(width))
    # The format's default is -9999. Exporters round a huge marker differently in the header.
    blank = settings.get("nodata_value", -9999)
    return np.where(np.isclose(cover, blank, 1e-6 * (abs(blank) > 1e30), 0), np.nan, cover)
