"""A page for the marker: one student's code, outputs and answers, beside the model answers."""

from html import escape

from ._source import Assignment
from ._submission import Step

_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body {{ font: 16px/1.45 system-ui, sans-serif; max-width: 52rem; margin: auto; padding: 1rem }}
pre, div {{ white-space: pre-wrap; overflow-wrap: anywhere; padding: .6rem; margin: .5rem 0 }}
pre {{ font-size: 13px }} img {{ max-width: 100% }} .code {{ background: #f4f4f4 }}
.answer {{ background: #fff6d6 }} .model {{ background: #e6f1fa }} .fault {{ color: #a32e00 }}
</style><h1>{title}</h1><p>For the marker only: this page shows the model answers.</p>
"""


def page(title: str, steps: list[Step], assignment: Assignment) -> str:
    """HTML in which everything that the student wrote is plain text."""

    def block(tag: str, style: str, text: str | None) -> str:
        return f'<{tag} class="{style}">{escape(text)}</{tag}>' if text else ""

    parts = [_HEAD.format(title=escape(title))]
    for step in steps:
        cell = step.cell
        if cell and cell.role == "test":
            score = f"{cell.name}: {0 if step.error else cell.points:g} of {cell.points:g}"
            parts += [block("h3", "", score), block("pre", "fault", step.error)]
            continue
        if cell and cell.role == "written":
            question = assignment.cells[assignment.cells.index(cell) - 1]
            parts += [
                block("h2", "", f"{cell.name}: mark out of {cell.points:g}"),
                block("div", "", question.source),
                block("div", "answer", f"Student: {step.text or '(no answer)'}"),
                block("div", "model", f"Model answer:\n{cell.source}"),
            ]
        elif step.role != "given":
            parts.append(block("pre", "code" if step.is_code else "answer", step.text))
        if step.is_code:
            parts += [block("pre", "", step.printed), block("pre", "fault", step.error)]
            source = '<img alt="A figure by the student" src="data:image/png;base64,{}">'
            parts += [source.format(escape(figure)) for figure in step.figures]
    return "\n".join(filter(None, parts))
