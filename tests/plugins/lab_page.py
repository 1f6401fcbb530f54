"""Working the laboratory's page as a reader would. Its fixtures are in tests/website."""

import base64
import json
import zlib

import numpy as np
from playwright.sync_api import expect

HEAD = '<!doctype html><html lang="en"><meta charset="utf-8"><title>Test</title>'
LAB = "document.querySelector('.metabook-laboratory').laboratory"
# Rather than wait for the editor's pause and for many short frames, do their work at once.
SETTLE = f"""async () => {{
    const p = {LAB};
    p.editor.flush();
    while (p.skipping && !p.broken) p.compute(0);
    p.wake();
    do await new Promise(requestAnimationFrame); while (!p.arranged);
}}"""


class Lab:
    """A page with the laboratory. With reduced motion, the default here, it waits for us."""

    def __init__(self, page):
        self.page = page
        self.arrive()

    def arrive(self):
        self.page.evaluate(f"{LAB}.keeper.following")
        self.settle()

    def __call__(self, code):
        return self.page.evaluate(f"() => {{ const p = {LAB}; return {code} }}")

    def settle(self):
        self.page.evaluate(SETTLE)

    def named(self, name):
        return self.page.locator(f"[name={name}]")

    def press(self, name):
        self.named(name).click()
        self.settle()

    def choose(self, name, label):
        self.named(name).select_option(label=label)
        self.settle()

    def type(self, text):
        self.named("equations").fill(text)
        self.settle()

    def set(self, label, value):
        field = self.page.get_by_label(f"{label}, as a number", exact=True)
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def tap(self, patch):
        x, y = self(f"p.map.points[{patch}]")
        self.page.locator(".map").click(position={"x": x, "y": y})
        self.settle()

    def unfold(self):
        for summary in self.page.locator("details:not([open]) summary").element_handles():
            summary.click()

    def copy(self, name):
        self("void p.parts.outbox.say('')")
        self.press(name)
        expect(self.page.locator(".outbox p")).not_to_be_empty()
        return self.named("copied").input_value()

    def series(self):
        """Every twentieth sample of the chart, by (time, patch, species)."""
        sample = "[...p.world.sample(p.world.oldest + 20 * n).densities]"
        found = self(f"Array.from({{length: 61}}, (_, n) => {sample})")
        return np.reshape(found, (61, self("p.network.size"), -1))


def packed(setup):
    text = setup if isinstance(setup, bytes) else json.dumps(setup).encode()
    return "#v1-" + base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")
