"""Give a reader their own chapters and assignments."""

import os
from pathlib import Path

HERE = Path(__file__).parent
CLONE = HERE.parents[1]
# A wheel carries these folders here. In a clone they are at the top level.
_FOLDERS = {"chapters": "chapters", "assignments": "assignments/student"}


def copy(folder: str | os.PathLike[str]) -> dict[Path, str]:
    """Copy the chapters and the students' assignments into `folder`, overwriting nothing.

    Returns
    -------
    dict
        For each file, "copied", "same" if it was there already, or "kept" if a different file
        has its name.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     set(copy(folder).values()), set(copy(folder).values())
    ({'copied'}, {'same'})
    """
    folder = Path(folder).expanduser()
    files = {}
    for name, in_clone in _FOLDERS.items():
        origin = HERE / name if (HERE / name).is_dir() else CLONE / in_clone
        if not origin.is_dir():
            raise ValueError(f"this installation has no {name}; install metabook again")
        for path in sorted(origin.rglob("*")):
            inside = path.relative_to(origin)
            hidden = any(part.startswith((".", "__")) for part in inside.parts)
            if path.is_file() and not hidden and path.name != "conftest.py":
                files[folder / name / inside] = path.read_bytes()
    for parent in {parent for path in files for parent in path.parents}:
        if os.path.lexists(parent) and not parent.is_dir():
            raise ValueError(f"{parent} is in the way, and is not a folder; choose another folder")
    return {path: _place(path, content) for path, content in files.items()}


def _place(path: Path, content: bytes) -> str:
    if os.path.lexists(path):
        return "same" if path.is_file() and path.read_bytes() == content else "kept"
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # Half a notebook would be kept for ever, as if it were the reader's work.
        raise
    return "copied"
