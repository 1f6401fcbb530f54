"""A Sphinx extension that fits the chapters' outputs to pages that have no Python.

An output holds all that it needs, so that it works in a notebook. Here its parts become files,
which a browser fetches after the text, or when they are near, and only once.
"""

import base64
import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from PIL import Image

INLINE_PICTURE = re.compile(r"data:image/webp;base64,([\w+/=]+)")
PICTURE = re.compile(r'<(img|source)\b[^>]*? src(?:set)?="[./]*_images/([^"]+)"[^>]*>')
# As metabook/_live/bundle.py writes it.
INLINE_SCRIPT = re.compile(
    r'(?s)<script>\(\(\) => \{ "use strict";\n(?P<script>.*?)\n'
    r"start\(document\.currentScript\.parentElement, (?P<arguments>.*?)\);\n\}\)\(\);</script>"
)


def store(app: Any, folder: str, content: bytes, suffix: str) -> str:
    """Write a file that is named after its content, and return its path in the site."""
    name = f"{folder}/{hashlib.sha256(content).hexdigest()[:16]}.{suffix}"
    Path(app.outdir, folder).mkdir(exist_ok=True, parents=True)
    Path(app.outdir, name).write_bytes(content)
    return name


def move_pictures_to_files(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Each is fetched when the reader nears it. Its room is kept, so that nothing below moves."""

    def to_file(match: re.Match[str]) -> str:
        name = store(app, "_images", base64.b64decode(match[1]), "webp")
        return context["pathto"](name, resource=True)

    def put_off(match: re.Match[str]) -> str:
        tag, kind, name = match[0], *match.groups()
        added = ' loading="lazy"' * (kind == "img" and " loading=" not in tag)
        if " width=" not in tag and not name.endswith(".svg"):
            with Image.open(uncopied.get(name, Path(app.outdir, "_images", name))) as picture:
                added += f' width="{picture.width}" height="{picture.height}"'
        return tag.replace(f"<{kind}", f"<{kind}{added}", 1)

    uncopied = {name: Path(app.srcdir, source) for source, name in app.builder.images.items()}
    if "body" in context:
        context["body"] = PICTURE.sub(put_off, INLINE_PICTURE.sub(to_file, context["body"]))


def move_scripts_to_files(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Playgrounds share one file of script and style, and each has another for its settings."""
    linked = set()

    def to_files(match: re.Match[str]) -> str:
        settings, end = json.JSONDecoder().raw_decode(match["arguments"])
        style, code = json.dumps(settings.pop("style")), match["arguments"][end:]
        name = f"metabook{hashlib.sha256((match['script'] + style).encode()).hexdigest()[:8]}"
        shared = (
            f'(() => {{ "use strict";\n{match["script"]}\nglobalThis.{name} = '
            f"(host, settings, code) => start(host, {{ ...settings, style: {style} }}, code);\n"
            "})();"
        )
        data = json.dumps(settings, separators=(",", ":"))
        own = f'"use strict"; {name}(document.currentScript.parentElement, {data}{code});'
        scripts = [own] if name in linked else [shared, own]
        linked.add(name)
        files = (store(app, "_static/live", script.encode(), "js") for script in scripts)
        return "".join(f'<script defer src="{context["pathto"](f, True)}"></script>' for f in files)

    if "body" in context:
        context["body"] = INLINE_SCRIPT.sub(to_files, context["body"])


def point_to_laboratory(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """A playground offers its link only on a page that says where the laboratory is."""
    link = f'<link rel="metabook-laboratory" href="{context["pathto"]("laboratory.html", True)}">'
    context["metatags"] = context.get("metatags", "") + link


def spare_history(app: Any, _: Exception | None) -> None:
    """Sphinx's highlighter would empty the page's history entry, where the laboratory has work."""
    script = Path(app.outdir, "_static/sphinx_highlight.js")
    if script.exists():
        code = script.read_text(encoding="utf-8")
        script.write_text(code.replace("replaceState({},", "replaceState(history.state,"), "utf-8")


def setup(app: Any) -> dict[str, bool]:
    os.environ["METABOOK_STATIC_SITE"] = "1"  # Sliders step through frames drawn ahead of time.
    os.environ["TQDM_DISABLE"] = "1"
    app.add_css_file("loading.css")
    app.connect("html-page-context", move_pictures_to_files)
    app.connect("html-page-context", move_scripts_to_files)
    app.connect("html-page-context", point_to_laboratory)
    app.connect("build-finished", spare_history)
    return {"parallel_read_safe": True}
