"""Run the page's scripts in deno, without a browser."""

import json
import subprocess

import pytest

from metabook._live import bundle


def call(modules, function, *arguments):
    """The result of a JavaScript `function`, which can use all that the `modules` define."""
    deno = pytest.importorskip("deno").find_deno_bin()
    result = f"await ({function})(...{json.dumps(arguments)})"
    program = f"{bundle.script(*modules)}\nconsole.log(JSON.stringify({result}));"
    command = [deno, "run", "-q", "--ext=js", "-"]
    done = subprocess.run(command, input=program, capture_output=True, encoding="utf-8")
    assert not done.returncode, done.stderr
    return json.loads(done.stdout)
