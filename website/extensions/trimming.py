"""A Sphinx extension that cuts the theme's styles, icons and scripts down to what the site uses.

website/templates/layout.html links to the result.
"""

import re
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import tinycss2
from fontTools import subset
from fontTools.ttLib import TTFont

ICONS = "vendor/fontawesome/*"
# In the order of the theme's own links. The book's own sheets follow these, and are left whole.
SHEETS = [
    "basic.css",
    "styles/bootstrap.css",
    "styles/pydata-sphinx-theme.css",
    f"{ICONS}/css/all.min.css",
    "pygments.css",
    "styles/sphinx-book-theme.css",
    "togglebutton.css",
    "copybutton.css",
    "mystnb.*.css",
    "sphinx-design.min.css",
]
# Bootstrap's script spells this in parts.
SPELT_IN_PARTS = {"bs-tooltip-auto"}
ICON_FONT = re.compile(r"src:url\(\.\./webfonts/([\w-]+)\.woff2\)[^;}]*")


def deferred(script: Any) -> Any:
    """All but the options, which a line in each page's head needs."""
    if not script.filename or "documentation_options" in str(script.filename):
        return script
    attributes = script.attributes | {"defer": "defer"}
    return type(script)(script.filename, priority=script.priority, **attributes)


def choose_files(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Jupyter Book adds Thebe's files even when it is off, and twice, which is an error."""
    unused = "thebe" if "sd-tab" in context.get("body", "") else "thebe|design-tabs"
    context["script_files"] = [
        script if page == "search" else deferred(script)  # Its own scripts need the others at once.
        for script in context["script_files"]
        if not re.search(unused, f"{script.filename} {script.attributes.get('body')}", re.I)
    ]
    context["css_files"] = [
        sheet
        for sheet in context["css_files"]
        if not any(fnmatch(sheet.filename, f"_static/{name}") for name in [*SHEETS, "*thebe*"])
    ]


def names_in_use(site: Path) -> set[str]:
    """Every class and id of every page, and every word of a script, which may add one."""
    texts = []
    for page in site.rglob("*.html"):
        texts += re.findall(r"""\b(?:class|id)=["']([^"']*)""", page.read_text(encoding="utf-8"))
    for folder in ("_static", "_static/scripts", "_static/live"):
        texts += [script.read_text(encoding="utf-8") for script in (site / folder).glob("*.js")]
    return set(re.findall(r"[\w-]+", " ".join(texts))) | SPELT_IN_PARTS


def needed_selectors(prelude: list[Any], names: set[str]) -> Iterator[str]:
    """Names within brackets, as in ``:not(.name)``, never rule a selector out."""
    tokens: list[Any] = []
    for token in [*prelude, ","]:
        if token != ",":
            tokens.append(token)
            continue
        wanted = {each.value for each in tokens if each.type == "hash"}
        wanted |= {tokens[at + 1].value for at, each in enumerate(tokens) if each == "."}
        if wanted <= names:
            yield tinycss2.serialize(tokens).strip()
        tokens = []


def trim(sheet: str | list[Any], names: set[str]) -> str:
    """The rules that could apply to a page with only these classes and ids, and any licence."""
    kept = []
    for rule in tinycss2.parse_rule_list(sheet, skip_whitespace=True):
        if rule.type == "qualified-rule":
            if selectors := ",".join(needed_selectors(rule.prelude, names)):
                content = [each for each in rule.content if each.type != "comment"]
                body = re.sub(r"\s*\n\s*", " ", tinycss2.serialize(content)).strip()
                kept.append(f"{selectors}{{{body}}}")
        elif rule.type == "comment":
            kept += [rule.serialize()] * rule.value.startswith("!")
        elif rule.lower_at_keyword in ("media", "supports"):
            if inside := trim(rule.content, names):
                kept.append(f"@{rule.at_keyword}{tinycss2.serialize(rule.prelude)}{{{inside}}}")
        elif rule.lower_at_keyword != "charset":
            kept.append(rule.serialize())
    return "".join(kept)


def write_icons(whole: Path, part: Path, characters: str) -> None:
    font = TTFont(whole, recalcTimestamp=False)
    subsetter = subset.Subsetter(subset.Options(hinting=False, layout_features=[]))
    subsetter.populate(text=characters)
    subsetter.subset(font)
    for record in font["name"].names:  # Its licence keeps its name for the whole font.
        if record.nameID:  # The first is the copyright.
            record.string = "BookIcons"
    font.flavor = "woff"
    font.save(part)


def write_sheet(app: Any, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    static, names, style = Path(app.outdir, "_static"), names_in_use(Path(app.outdir)), ""
    for pattern in SHEETS:
        newest = max(static.glob(pattern), key=lambda path: path.stat().st_mtime)
        style += trim(newest.read_text(encoding="utf-8-sig"), names) + "\n"
    characters = "".join(each for each in style if not each.isascii())
    for name in set(ICON_FONT.findall(style)):
        (whole,) = static.glob(f"{ICONS}/webfonts/{name}.ttf")
        write_icons(whole, static / f"{name}.woff", characters)
    style = ICON_FONT.sub(r"src:url(\1.woff)", style)
    (static / "trimmed.css").write_text(f'@charset "UTF-8";{style}', encoding="utf-8")


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", choose_files, priority=900)
    app.connect("build-finished", write_sheet, priority=900)  # The theme writes pygments.css last.
    return {"parallel_read_safe": True}
