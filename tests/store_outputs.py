"""Run notebooks, and store the text of their outputs for nbval to compare with.

Usage: python tests/store_outputs.py chapters/holland2008.ipynb ...
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def store_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = {"kernelspec": KERNEL}
    where = {"metadata": {"path": path.parent}}
    NotebookClient(notebook, resources=where, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if "solution" in cell.metadata.get("tags", []):  # Folded on the site and in JupyterLab.
            cell.metadata.tags = sorted({*cell.metadata.tags, "hide-cell"})
            cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
            prompts = {"code_prompt_show": "Show a solution", "code_prompt_hide": "Hide it"}
            cell.metadata.mystnb = prompts
        if {"remove-input", "hide-input"} & set(cell.metadata.get("tags", [])):
            cell.metadata.jupyter = {"source_hidden": True}
        for output in cell.get("outputs", []):
            if "data" in output:
                kinds = ("text/plain", "text/markdown")
                output.data = {kind: output.data[kind] for kind in kinds if kind in output.data}
                output.metadata = {}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for name in sys.argv[1:]:
        store_outputs(Path(name))
