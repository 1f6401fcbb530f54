"""One piece of HTML: a still picture, and the script that brings it to life."""

import functools
import json
import re
from importlib.resources import files
from typing import Any

_IMPORT = re.compile(r'(?m)^import [^;]* from "\./(\w+)\.js";\n')


class Output:
    """HTML whose text form is short and the same every time."""

    def __init__(self, html: str, alt: str) -> None:
        self.html, self.alt = html, alt

    def __repr__(self) -> str:
        return f"Playground: {self.alt}"

    def _repr_html_(self) -> str:
        return self.html


def output(kind: str, still: str, settings: dict[str, Any], code: str = "") -> Output:
    """Start the module called `kind` on `settings`, and then on `code`, which must be our own."""
    style = _read("style.css") + ("" if kind == "playground" else _read(f"{kind}.css"))
    style += _read("print.css")
    # No "<" in a label may end the script early.
    data = json.dumps(settings | {"style": style}, separators=(",", ":")).replace("<", r"\u003c")
    html = (
        f'<div class="metabook-{kind}">{still}<script>(() => {{ "use strict";\n{script(kind)}\n'
        f"start(document.currentScript.parentElement, {data}, {code});\n"
        "})();</script></div>"
    )
    return Output(html, settings["alt"])


@functools.cache
def script(*names: str) -> str:
    """Modules and what they import as one script, since an output has no address to import from."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        code = _read(f"{name}.js")
        for needed in _IMPORT.findall(code):
            if needed not in modules:
                add(needed)
        modules[name] = re.sub(r"(?m)^export ", "", _IMPORT.sub("", _lean(code)))

    for name in names:
        add(name)
    return "\n".join(modules.values())


def _lean(code: str) -> str:
    """Without indents and lines of comment, unless a string runs over lines and may hold either."""
    if any(line.count("`") % 2 for line in code.splitlines()):
        return code
    return re.sub(r"(?m)^ *(?://.*\n|/\*\*(?s:.*?)\*/\n?)?", "", code)


def _read(name: str) -> str:
    return (files(__package__) / "script" / name).read_text(encoding="utf-8")
