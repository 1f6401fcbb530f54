"""A chapter's sliders and playgrounds, worked as a reader works them.

Each is taken from the notebook, by any words in its call, and only the code that it needs is run.

    title = words_in(Sliders("primer", "with_efficiency").frame(phi=2.1))

    with Playground("primer", "Half a cycle apart") as page:
        page.slide("dispersal", 0.1)
        assert page.wait(200) == "All in step"
"""

import contextlib
import functools
import inspect
import json
import subprocess
from pathlib import Path
from unittest import mock

import excerpts
import numpy as np
import pytest
from matplotlib.text import Text

from metabook import display
from metabook._live import bundle
from metabook.display import _controls, _playground


def says(chapter, *phrases):
    """Tie a test to the words that it checks, so that neither can change alone."""
    text = " ".join(" ".join(cell.source for cell in excerpts.cells(chapter)).split())
    for phrase in phrases:
        assert phrase in text, f"{chapter} no longer says {phrase!r}"


def words_in(figure):
    """Its titles, labels and notes, one to a line."""
    return "\n".join(filter(None, (each.get_text() for each in figure.findobj(Text))))


@functools.cache
def variables(chapter, *names, before=None):
    """A module with these variables, as they are at the end or `before` the code given."""
    end = _find(chapter, before) if before else len(excerpts.statements(chapter))
    return excerpts.run(chapter, end, names)


def _find(chapter, *words):
    code = enumerate(map(excerpts.source, excerpts.statements(chapter)))
    found = [at for at, source in code if all(each in source for each in words)]
    assert len(found) == 1, f"{len(found)} statements of {chapter} have {words}"
    return found[0]


@functools.cache
def _call(chapter, function, words):
    """The variables that a call of `display` uses, and its arguments."""
    at = _find(chapter, f"display.{function}(", words)
    statement = excerpts.statements(chapter)[at]
    page = excerpts.run(chapter, at, excerpts.reads(statement))
    signature = inspect.signature(getattr(display, function))
    with mock.patch.object(display, function) as spy:
        excerpts.execute(statement, page)
    bound = signature.bind(*spy.call_args.args, **spy.call_args.kwargs)
    bound.apply_defaults()
    return page, bound.arguments


class Sliders:
    """A call of `display.explore`. `options` has each slider's values, and `start` its first."""

    def __init__(self, chapter, words=""):
        self.page, self.call = _call(chapter, "explore", words)
        self.texts = {k: _controls._by_text(k, v) for k, v in self.call["options"].items()}
        self.options = {name: list(values.values()) for name, values in self.texts.items()}
        self.start = {k: v[0] for k, v in self.options.items()} | (self.call["start"] or {})

    def frame(self, **moved):
        """The figure, with these sliders moved to a value or its text, and no others."""
        values = dict(self.start)
        for name, value in moved.items():
            values[name] = self.texts[name].get(value, value) if isinstance(value, str) else value
            assert values[name] in self.options[name], f"{name} cannot be set to {value}"
        return self.call["draw"](**values)


@functools.cache
def _program(chapter, words):
    unwanted = dict.fromkeys(["_still", "still_picture", "display"], mock.DEFAULT)
    with (
        mock.patch.object(bundle, "output") as output,
        mock.patch.multiple(_playground, **unwanted),
    ):
        display.playground(**_call(chapter, "playground", words)[1])
    *_, settings, code = output.call_args.args
    return (Path(bundle.__file__).parent / "script/playground.js").as_uri(), settings, code


class Playground(contextlib.AbstractContextManager):
    """The page's own script, run by deno with nothing drawn. Use it in a `with` statement.

    It opens as the page does, with one window run. After that, time passes only in `wait`.
    `seed` decides what "Kick all at random" does.
    """

    def __init__(self, chapter, words="", *, seed=0):
        self.page, self.call = _call(chapter, "playground", words)
        deno = pytest.importorskip("deno").find_deno_bin()
        command = [deno, "run", "-q", "--allow-read", Path(__file__).with_name("reader.js")]
        self.deno = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
        )
        self._ask("open", seed, *_program(chapter, words))

    def __exit__(self, *_):
        self.deno.communicate()

    def _ask(self, *request):
        print(json.dumps(request), file=self.deno.stdin, flush=True)
        reply = json.loads(self.deno.stdout.readline())
        assert "error" not in reply, reply["error"]
        return reply.get("value")

    def press(self, *buttons):
        for text in buttons:
            self._ask("press", text)

    def choose(self, option):
        """From whichever menu has it."""
        self._ask("choose", option)

    def slide(self, label, value):
        """Move the slider whose label has these words. It must be able to reach the value."""
        self._ask("slide", label, value)

    def tap(self, *patches):
        """By their place in the network's order, from 0."""
        for patch in patches:
            self._ask("tap", int(patch))

    def wait(self, time):
        """Let this much of the model's time pass, and return the heading."""
        self._ask("wait", time)
        return self.heading

    def evaluate(self, expression):
        """Any JavaScript, in which `player` is the playground."""
        return self._ask("evaluate", expression)

    @property
    def heading(self):
        return self._ask("heading")

    @property
    def fault(self):
        return self.evaluate("player.parts.fault.textContent")

    @property
    def time(self):
        return self.evaluate("player.world.time")

    @property
    def densities(self):
        """Now, by patch and species."""
        return np.array(self._ask("densities", 0))[0]

    @property
    def chart(self):
        """The densities in the window, by time, patch and species."""
        return np.array(self._ask("densities", self.evaluate("player.world.samples")))
