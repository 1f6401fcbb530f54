"""Run only those statements of a chapter that one of its results depends on."""

import ast
import functools
import itertools
import re
import symtable
import sys
import types
from pathlib import Path

import nbformat

CHAPTERS = Path(__file__).parents[2] / "chapters"
_RANDOM = re.compile(r"\w+ = (np\.random\.default_rng|random\.Random)\([^()]*\)")
_pages = itertools.count()
source = functools.cache(ast.unparse)


@functools.cache
def cells(chapter):
    return nbformat.read(CHAPTERS / f"{chapter}.ipynb", 4).cells


@functools.cache
def statements(chapter):
    code = (cell.source for cell in cells(chapter) if cell.cell_type == "code")
    return tuple(statement for text in code for statement in ast.parse(text).body)


def run(chapter, end, names):
    """A module in which `names` are as they were just before the statement at `end`."""
    needed = set()
    _gather(statements(chapter), end, names, needed)
    page = types.ModuleType(f"page{next(_pages)}")
    sys.modules[page.__name__] = page  # A dataclass looks its module up.
    for at in sorted(needed):
        execute(statements(chapter)[at], page)
    return page


def execute(statement, page):
    exec(compile(ast.Module([statement], []), "<chapter>", "exec"), vars(page))


def _gather(code, end, names, needed):
    for name in _reach(code, end, names):
        if (maker := _maker(code, end, name)) is None:
            continue
        # Whatever draws from a generator changes it.
        is_random = _RANDOM.fullmatch(source(code[maker]))
        for at in range(maker, end):
            draws = is_random and name in _reach(code, at, reads(code[at]))
            if at not in needed and (at == maker or draws or name in _alters(code[at])):
                needed.add(at)
                _gather(code, at, reads(code[at]), needed)


def _reach(code, end, names):
    """With the names that their functions look up, which they do when they are called."""
    found, waiting = set(), set(names)
    while waiting:
        found.add(name := waiting.pop())
        maker = _maker(code, end, name)
        if maker is not None and isinstance(code[maker], ast.FunctionDef | ast.ClassDef):
            waiting |= reads(code[maker]) - found
    return found


@functools.cache
def _maker(code, end, name):
    makers = [at for at in range(end) if name in _binds(code[at])]
    certain = [at for at in makers if not isinstance(code[at], ast.If)]
    return max(certain or makers, default=None)


@functools.cache
def _scope(node):
    return symtable.symtable(source(node), "<chapter>", "exec")


@functools.cache
def _binds(node):
    names = {s.get_name() for s in _scope(node).get_symbols() if s.is_assigned() or s.is_imported()}
    return names - _counters(node)


def _counters(node):
    """The variables of comprehensions, which Python 3.12 lists as the module's."""
    loops = (each.target for each in ast.walk(node) if isinstance(each, ast.comprehension))
    return {each.id for target in loops for each in ast.walk(target) if isinstance(each, ast.Name)}


@functools.cache
def reads(node):
    if isinstance(node, ast.For):
        found = set(reads(node.iter))
        own = {each.id for each in ast.walk(node.target) if isinstance(each, ast.Name)}
        for statement in node.body:
            found |= reads(statement) - own
            own |= _binds(statement)
        return found
    found, scopes = set(), [_scope(node)]
    for scope in scopes:
        scopes += scope.get_children()
        found |= {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    if isinstance(node, ast.AugAssign):
        found.add(_root(node.target))
    return found


@functools.cache
def _alters(statement):
    """As in `x[0] = 1`, `x.append(1)` and `nx.add_path(x, ...)`."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return set()
    found = set(_binds(statement))
    for node in ast.walk(statement):
        if isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
            found.add(_root(node))
        elif isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call):
            owner = _root(call.func)
            is_function = isinstance(call.func, ast.Name) or owner in ("nx", "np")
            is_function |= getattr(call.func, "attr", "") == "to_csv"  # It fills the file.
            if owner not in ("print", "display", "original"):
                found |= {*map(_root, call.args[:1])} if is_function else {owner}
    return found


def _root(node):
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return getattr(node, "id", None)
