"""Write a model as the text that a reader can edit in the laboratory."""

import contextlib
import math
import re
import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from metabook.integrate._clock import needed_values
from metabook.models import Model
from metabook.models._arguments import takes_neighbours
from metabook.models._base import is_map, kind_of, methods_of
from metabook.models._events import events_of
from metabook.models._symbols import Symbol
from metabook.models._trace import Formula

from ._javascript import SIGNS, translate
from ._opening import parameters_of, trace_open

_NEGATIVE, _POWER, _ATOM = 3, 4, 5  # These bind more tightly than any of SIGNS.
_MOST_SPECIES, _MOST_PARAMETERS, _LONGEST_TEXT = 8, 40, 5000  # As in script/parser.js.
_FUNCTIONS = {"absolute": "abs", "minimum": "min", "maximum": "max"}
_HEADS = {"rates": "{}'", "next_generation": "{}(t+1)", "emigration": "emigration({})"}
_BUILT_IN = {
    *("time", "t", "pi", "π", "exp", "log", "sqrt", "sin", "cos", "tanh", "arctan", "abs"),
    *("floor", "expm1", "log1p", "min", "max", "where", "neighbours"),
}

Term = tuple[str, int]


def as_text(
    models: Sequence[Model], sliders: Mapping[str, tuple[int, float, float]], exact: bool = False
) -> dict[str, Any] | None:
    """The equations, species and parameters. One that cannot vary is written as a number.

    `models` has one for all patches, or one for each. There is no text if they differ in more than
    parameters that can vary, or are too large for the laboratory. `sliders` has the position and
    range of those that have a slider already, by their paths. If `exact`, the text is that of
    ``transitions``.
    """
    model, taken = models[0], set(_BUILT_IN)
    species = [_fresh(str(name), taken) for name in model.species]
    if is_map(model):  # These would be read as the species, in this generation.
        taken |= {name + ending for name in species for ending in ("t", "_t")}
    if (parameters := _parameters(models, sliders, taken)) is None:
        return None
    first = "transitions" if exact else kind_of(model)

    lines = []
    for method in (first, *methods_of(model)[1:]):
        sums = [f"neighbours({name})" for name in species]
        inputs = species + sums * takes_neighbours(getattr(model, method))
        inputs += ["time", *(each["name"] for each in parameters.values())]
        with _local_names(method) as names:
            formula, constants = trace_open(model, method, list(parameters))
        if method == "transitions":  # Its last outputs are those of emigration.
            formula = formula._replace(outputs=formula.outputs[: -len(species)])
        helpers, results = _write(formula, constants, inputs, names, taken)
        lines += helpers
        if method == "transitions":
            lines += _events(model, species, results)
            continue
        for name, result in zip(species, results, strict=True):
            if method != "emigration" or result != name:
                lines.append(f"{_HEADS[method].format(name)} = {result}")
    if len(text := "\n".join(lines)) > _LONGEST_TEXT or len(species) > _MOST_SPECIES:
        return None
    return {"equations": text, "species": species, "parameters": [*parameters.values()]}


def _parameters(
    models: Sequence[Model], sliders: Mapping[str, tuple[int, float, float]], taken: set[str]
) -> dict[str, dict[str, Any]] | None:
    """Those that can vary, by path. Each has the patches' `own` values, if they differ."""
    tables = [dict(parameters_of(model)) for model in models]
    if any(table.keys() != tables[0].keys() for table in tables):
        return None
    few, parameters = len(tables[0]) <= _MOST_PARAMETERS, {}
    for path in tables[0]:
        values = [table[path] for table in tables]
        value = statistics.median_low(values)
        # Unless most patches agree, none follows the slider for all.
        apart = 2 * values.count(value) <= len(values)
        own = [[patch, each] for patch, each in enumerate(values) if apart or each != value]
        ends = values if own else (value / 2, value * 2) if value else (0.0, 1.0)
        place, low, high = sliders.get(path, (None, min(ends), max(ends)))
        if place is not None or ((few or own) and _can_vary(models[0], path, low, high)):
            entry = {"name": _fresh(path.split(".")[-1], taken), "value": value, "own": own}
            parameters[path] = entry | {"low": low, "high": high, "slider": place}
        elif own:
            return None
    return parameters


def _events(model: Model, species: list[str], rates: list[str]) -> list[str]:
    """A line for each, after one that lists the species if the events would give another order."""
    lines, named = [], list[str]()
    for steps, rate in zip(events_of([model]).changes[0].astype(int), rates, strict=True):
        changes = {name: step for name, step in zip(species, steps, strict=True) if step}
        changes = changes or {species[0]: 0}
        moves = (
            f"{n} -> {n} {'-' if step < 0 else '+'} {abs(step)}" for n, step in changes.items()
        )
        lines.append(f"{', '.join(moves)} at rate {rate}")
        named += changes
    return (
        lines if [*dict.fromkeys(named)] == species else [f"species {', '.join(species)}", *lines]
    )


def _can_vary(model: Model, path: str, low: float, high: float) -> bool:
    try:
        translate([model], {0: (path, low, high)})
    except Exception:  # The author asked for no such slider, so its failure is no fault.
        return False
    return True


def _fresh(name: str, taken: set[str]) -> str:
    """The nearest name that the laboratory can read and that is not yet taken."""
    name = re.sub(r"[^0-9A-Za-zΑ-ΡΣ-Ωα-ω]+", "_", name).strip("_")[:24]
    stem = name = name if name[:1].isalpha() else f"x{name}"
    count = 1
    while name in taken:
        name = f"{stem}_{(count := count + 1)}"
    taken.add(name)
    return name


@contextlib.contextmanager
def _local_names(method: str) -> Iterator[dict[int, str]]:
    """What the model's author called the values in `method`, by their numbers in its formula."""
    names: dict[int, str] = {}
    if sys.getprofile() is not None:  # The reader's own profiler could not be put back.
        yield names
        return

    def watch(frame: Any, event: str, _: Any) -> None:
        if event == "return" and frame.f_code.co_name == method:
            names.update({v.place: k for k, v in frame.f_locals.items() if isinstance(v, Symbol)})

    sys.setprofile(watch)
    try:
        yield names
    finally:
        sys.setprofile(None)


def _write(
    formula: Formula,
    constants: list[float],
    inputs: list[str],
    names: dict[int, str],
    taken: set[str],
) -> tuple[list[str], list[str]]:
    """A line for each value that has a name or is used twice, and the text of each output."""
    needed, helpers = needed_values(formula), []
    steps = {n: step for n, step in enumerate(formula.steps, formula.inputs) if n in needed}
    uses = Counter(formula.outputs)
    uses.update(n for name, *operands in steps.values() if name != "constant" for n in operands)
    terms = {n: (name, _ATOM) for n, name in enumerate(inputs)}
    for n, (operation, *operands) in steps.items():
        if operation == "constant":
            terms[n] = _number(constants[operands[0]])
            continue
        terms[n] = _term(operation, [terms[each] for each in operands])
        if n in names or uses[n] > 1:
            name = _fresh(names.get(n, "part"), taken)
            helpers.append(f"{name} = {terms[n][0]}")
            terms[n] = name, _ATOM
    return helpers, [terms[n][0] for n in formula.outputs]


def _number(value: float) -> Term:
    if not math.isfinite(value):
        return f"{0 if math.isnan(value) else math.copysign(1, value):g} / 0", 2
    text = repr(value).removesuffix(".0")
    return text, _NEGATIVE if text.startswith("-") else _ATOM


def _term(operation: str, operands: list[Term]) -> Term:
    def within(place: int, least: int) -> str:
        text, binding = operands[place]
        return text if binding >= least else f"({text})"

    def base() -> str:
        return "(e)" if operands[0][0] == "e" else within(0, _ATOM)  # A bare e is Euler's number.

    if operation == "negative":
        return f"-{within(0, _POWER)}", _NEGATIVE
    if operation == "power":
        return f"{base()}^{within(1, _ATOM)}", _POWER
    if operation == "multiply" and operands[0] == operands[1]:
        return f"{base()}^2", _POWER
    if operation in SIGNS:
        sign, binding = SIGNS[operation]
        return f"{within(0, max(1, binding))} {sign} {within(1, binding + 1)}", binding
    listed = ", ".join(text for text, _ in operands)
    return f"{_FUNCTIONS.get(operation, operation)}({listed})", _ATOM
