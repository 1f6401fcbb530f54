"""The laboratory's parser, against Python's own reading of the same text."""

import ast
import dataclasses
import keyword
import math
import operator
import random
import re
import sys
import types
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import metabook as mb
from metabook._live import bundle
from metabook._live._opening import trace_open
from metabook._live._text import as_text
from metabook.models._trace import OPERATIONS

FOLDER = Path(bundle.__file__).parent / "script"
IN_MATH = ("exp", "log", "sqrt", "sin", "cos", "tanh", "expm1", "log1p")
FUNCTIONS = {name: getattr(math, name) for name in IN_MATH}
FUNCTIONS |= {"arctan": math.atan, "abs": abs, "floor": lambda x: float(math.floor(x))}
FUNCTIONS |= {"min": min, "max": max, "where": lambda c, a, b: a if c else b}
VALUES = {"n": 0.83, "a": 1.7, "θ": -0.6, "constructor": 2.3, "time": 3.1, "pi": math.pi}
READ = """([texts, values]) => texts.map((text) => {
    try {
        const model = parse(text), equations = new Equations(model), out = [];
        const row = model.parameters.map((name) => Object.hasOwn(values, name) ? values[name] : 1);
        equations.setParameters([row]);
        equations.rates(model.species.map((name) => values[name] ?? 1), 0, null, out, values.time);
        typeset(model, new Map());
        return { rates: out, python: asClass(model, row) };
    } catch (error) {
        if (!(error instanceof Mistake)) throw error;
        return { mistake: error.message, marked: text.slice(error.from, error.to) };
    }
})"""


@pytest.fixture(scope="module")
def read(browser):
    page = browser.new_page()
    page.add_script_tag(content=bundle.script("evaluate", "export", "typeset"))
    yield lambda texts, values=VALUES: page.evaluate(READ, [texts, values])
    page.close()


@pytest.fixture
def model_of(monkeypatch):
    monkeypatch.setitem(sys.modules, "copied", module := types.ModuleType("copied"))
    vars(module).update(dataclass=dataclasses.dataclass, mb=mb, np=np)
    return lambda code: exec(code, vars(module)) or module.MyModel()


def expression(rng, depth):
    """With few brackets, so that the order of operations decides the value."""
    if not depth or rng.random() < 0.15:
        return rng.choice([*VALUES, "2.", "3.0", ".5", "1e-1", "2.5E+0"])
    a, b, c = (expression(rng, depth - 1) for _ in range(3))
    name = rng.choice(list(FUNCTIONS))
    arguments = [a, b, c][: {"min": 2, "max": 2, "where": 3}.get(name, 1)]
    arithmetic = [f"{a}{sign}{b}" for sign in ("+", " - ", "*", " / ", "^", "**", "%")]
    compared = f"({a} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {b})"
    calls = [f"{name}({', '.join(arguments)})"] * 3
    return rng.choice([*arithmetic, *calls, compared, f"-{a}", f"+{a}", f"({a})"])


class RealPowers(ast.NodeTransformer):
    """Python's ** can give a complex number, or work at a tower of whole numbers for ever."""

    def visit_BinOp(self, node):
        self.generic_visit(node)
        is_power = isinstance(node.op, ast.Pow)
        return (
            ast.Call(ast.Name("pow", ast.Load()), [node.left, node.right], []) if is_power else node
        )


def in_python(text):
    """Nothing, where Python leaves the real numbers or meets a name that has no value."""
    tree = RealPowers().visit(ast.parse(text.replace("^", "**").strip(), mode="eval"))
    code = compile(ast.fix_missing_locations(tree), "text", "eval")
    try:
        return float(eval(code, FUNCTIONS | VALUES | {"pow": math.pow, "__builtins__": {}}))
    except (ArithmeticError, NameError, ValueError):
        return None


def test_random_expressions_have_pythons_values_and_so_does_the_copied_class(read, model_of):
    rng = random.Random(0)
    texts = [expression(rng, 4) for _ in range(2000)]
    agreed = 0
    for text, found in zip(texts, read([f"n' = {text}" for text in texts]), strict=True):
        assert "mistake" not in found, text
        if (expected := in_python(text)) is None:
            continue
        assert found["rates"][0] == pytest.approx(expected, rel=1e-9, abs=1e-12), text
        clock = {"time": VALUES["time"]} if "time" in text else {}
        with np.errstate(all="ignore"):
            (copied,) = model_of(found["python"]).rates(VALUES["n"], **clock)
        assert copied == pytest.approx(expected, rel=1e-9, abs=1e-12), text
        agreed += 1
    assert agreed > 1400


def test_damaged_text_is_refused_or_else_is_valid_python_of_the_same_value(read):
    rng, texts = random.Random(1), []
    scraps = [*"()+-*/^,.<=!'\"`[]{};:\\$@\0\ud7ff😀 e1", "**", "__proto__", "<b>", "=>", ""]
    for _ in range(4000):
        text = expression(rng, 3)
        for _ in range(rng.randint(1, 3)):
            at = rng.randint(0, len(text))
            text = text[:at] + rng.choice(scraps) + text[at + rng.randint(0, 1) :]
        texts.append(text)
    outcomes = Counter()
    for text, found in zip(texts, read([f"n' = {text}" for text in texts]), strict=True):
        outcomes["refused" if "mistake" in found else "read"] += 1
        if "mistake" in found:
            assert found["marked"], text
            continue
        if re.search(
            r"[][{};$\\]|,\s*$|\D\.\s*($|[*/^])|\.\d*\.|[eE][-+]?\d+\.|\be\s*(\^|\*\*)", text
        ):
            continue  # What papers write, and Python would not read alike.
        if any(map(keyword.iskeyword, re.findall(r"\w+", text))) or re.search(r"\b0\d", text):
            continue  # The laboratory allows such names, and leading zeros.
        if (expected := in_python(text)) is not None:
            assert found["rates"][0] == pytest.approx(expected), text
            outcomes["compared"] += 1
    assert outcomes["refused"] > 1000 and outcomes["compared"] > 100


@pytest.mark.parametrize(
    ("text", "marked", "message"),
    [
        ("n' = r n", "n", "To multiply, write r * n"),
        ("n' = r(1 - n)", "r", "not a function"),
        ("n' = exp", "exp", "is a function"),
        ("n' = min(n)", "min", "takes 2 values"),
        ("n' = (1 - n", "(", "not closed"),
        ("n' = 1 - n)", ")", "closes nothing"),
        ("n' = n -\nm' = m", "-", "must follow"),
        ("n' = 0 < n <= 1", "<=", "two things at a time"),
        ("n' = 1e999", "1e999", "too large"),
        ("n' = n\ndn/dt = 1", "dn", "has an equation already"),
        ("t' = 1", "t", "has a meaning already"),
        ("n' = a\na = b\nb = 2 * a", "a", "depends on itself"),
        ("n = r * n", "n", "Give a species a rate"),
        ("n' = n\nemigration(m) = 1", "m", "not a species"),
        ("2 * n", "2", "Begin a line"),
        ("n' = n.constructor", ".", "cannot go here"),
        ("n' = " + "-" * 40 + "n", "-", "at most 30 deep"),
        ("n' = " + "n^" * 40 + "n", "n", "at most 30 deep"),
        ("n' = " + "n+" * 500 + "n", "n", "up to 800"),
        ("n' = " + "n" * 31, "n" * 31, "up to 30 letters"),
        ("n' = n".ljust(5000) + "+1", "+1", "up to 5000 characters"),
        ("\n".join(f"n{k}' = 1" for k in range(9)), "n8", "up to 8 species"),
        ("n' = " + "+".join(f"a{k}" for k in range(41)), "a40", "up to 40 parameters"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_and_placed(read, text, marked, message):
    (found,) = read([text])
    assert found["marked"] == marked and message in found["mistake"]


def test_names_and_signs_that_python_or_a_phone_would_trip_on(read, model_of):
    text = "self’ = lambda × np − lambda_ · float + species\nspecies = rates + in # note"
    (found,) = read([text], {"lambda": 3, "np": 5, "lambda_": 7, "time": 0})
    model = model_of(found["python"])
    assert found["rates"] == [10] == list(model.rates(1.0)) and model.species == ("self_",)


@dataclasses.dataclass(frozen=True)
class Everything(mb.Model):
    t: float = 1.5

    def rates(self, exp, żubr, *, time):
        a, b = exp, żubr
        tests = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
        first = sum(2**n * test(a, b) for n, test in enumerate(tests)) - (a - b) / (a * b)
        functions = (np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.sin, np.cos, np.arctan)
        second = sum(f(a) * -b for f in functions) + np.floor(time) + (-a) ** 2 + (a**b) ** self.t
        return first + np.where(a > 1, abs(b), np.minimum(a, np.inf)), second - np.maximum(a, -2)


def test_every_operation_of_a_python_model_can_be_written_as_text(read):
    formula, _ = trace_open(Everything(), "rates", ["t"])
    assert {step[0] for step in formula.steps} >= set(OPERATIONS)
    text = as_text([Everything()], {})
    values = dict(zip(text["species"], (0.8, 1.9), strict=True)) | {"t_2": 1.5, "time": 2.5}
    (found,) = read([text["equations"]], values)
    assert found["rates"] == pytest.approx(Everything().rates(0.8, 1.9, time=2.5), rel=1e-12)


def test_no_script_turns_text_into_code_or_markup():
    for file in FOLDER.glob("*.js"):
        risky = r"\beval\b|\bFunction\b|HTML\b|document\.write|\bimport\(|DOMParser"
        assert not re.search(risky, file.read_text(encoding="utf-8")), file


@pytest.mark.parametrize("kind", ["playground", "laboratory", "lattice"])
def test_modules_that_are_joined_share_no_name(kind, monkeypatch):
    monkeypatch.setattr(bundle, "_lean", str)  # Indents tell a module's names from a function's.
    script = bundle.script.__wrapped__(kind)
    names = re.findall(r"(?m)^(?:async )?(?:function|class|const) (\w+)", script)
    assert len(names) == len(set(names)) > 20
