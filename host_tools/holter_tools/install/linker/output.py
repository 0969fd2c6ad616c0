"""Writes the text of a linked file, in the forms that MicroPython's compiler makes the most of."""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from holter_tools.install.linker.classes import classes_in
from holter_tools.install.linker.modules import bound_by, walk
from holter_tools.install.linker.symbols import BEFORE_LOADING

LOADER = "holter_core"
IN_PLACE = "boards_in_place"  # the build supplies it, for an RP2040
WHILE_LOADING = {"__name__", "__file__", LOADER, "definitions"}  # a file's globals beside those that it defines

_LARGE_FILE_STATEMENTS = 15
_ONE_BYTE_NAMES = 120  # bytecode refers to the first 128 names of a file with one byte, and to the rest with two
_QUICKER_AS_GLOBALS = ("abs", "all", "bool", "divmod", "id", "isinstance", "len", "max", "min", "range", "sum", "zip")


def loader_source(pieces: Sequence[str], in_place: bool) -> str:
    """Loading leaves garbage between the functions. If that is collected first, the next file fills the holes.

    So the resident code comes in pieces, and code that is loaded late goes low in the heap, where it splits no large
    free space.
    """
    return f"""
import gc, sys
def {BEFORE_LOADING}(file):
    if file not in sys.modules:
        gc.collect()
def define(definitions, path):
    if {in_place} and sys.platform == 'rp2':
        __import__({IN_PLACE!r}).run_from_flash(definitions, path)
        del sys.modules[{IN_PLACE!r}]  # it is seldom needed, and its own code is in the heap
        gc.collect()
    definitions()
for piece in {tuple(pieces)}:
    {BEFORE_LOADING}(piece)
    __import__(piece)
"""


def gather(file: str, body: list[ast.stmt], homes: Mapping[str, str]) -> ast.FunctionDef:
    """Puts all of a file in one function, so that its code can be left in flash before anything refers to it."""
    loaded = {node.id for node in walk(body) if isinstance(node, ast.Name)}
    lines = ["def definitions():", "pass"]
    if len(body) > _LARGE_FILE_STATEMENTS:  # a built-in is found only after a search of all the globals has failed
        lines += [f"{name} = {name}" for name in _QUICKER_AS_GLOBALS if name in loaded]
    lines += [f"from {homes[name]} import {name}" for name in sorted(loaded) if homes.get(name, file) != file]
    (function,) = ast.parse("\n ".join(lines)).body
    assert isinstance(function, ast.FunctionDef)
    function.body += body
    return function


def source(definitions: ast.FunctionDef) -> str:
    if bound := {name for statement in definitions.body for name in bound_by(statement)}:
        definitions.body[0] = ast.Global(sorted(bound))
    for owner in classes_in([definitions]):  # nothing reads these two, and they would take room in every class
        owner.body[:0] = ast.parse("del __module__, __qualname__").body
    commonest = [name for name, _ in Counter(_stored_names(definitions)).most_common(_ONE_BYTE_NAMES)]
    return f"""
import {LOADER}
if not __name__: [{", ".join(commonest)}]  # never runs, but the compiler meets these names first
{text(definitions)}
{LOADER}.define(definitions, __file__)
del {LOADER}, definitions
"""


def text(statement: ast.stmt) -> str:
    """MicroPython does `a, b = b, a` without making a tuple, but not with the brackets that `unparse` would add."""
    for node in walk([statement]):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(ast.fix_missing_locations(statement))


def _stored_names(statement: ast.stmt) -> Iterator[str]:
    """Each use of a name that the bytecode spells out. Local variables are only numbered."""
    for node in walk([statement]):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.arg):
            yield node.arg
        elif isinstance(node, ast.Name) and hasattr(builtins, node.id):
            yield node.id
