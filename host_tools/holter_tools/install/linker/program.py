"""Decides which modules share a file and which definitions are needed, and writes the files."""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from holter_tools.install.linker import names
from holter_tools.install.linker.modules import Definition, Symbol, bound_by, imported, parse
from holter_tools.install.linker.symbols import BEFORE_LOADING, Namespace, Rewriter

_CORE = "holter_core"
_PIECE_NODES = 11_000  # of the syntax tree; about 12 KB when compiled
_LARGE_FILE_STATEMENTS = 15
_ONE_BYTE_NAMES = 120  # bytecode refers to the first 128 names of a file with one byte, and to the rest with two
_QUICKER_AS_GLOBALS = ("len", "min", "max", "abs", "range", "isinstance", "divmod", "sum")
# Loading leaves garbage between the functions. If that is collected first, the next file fills the holes. So the
# resident code comes in pieces, and code that is loaded late goes low in the heap, where it splits no large free space.
_LOADER = f"""
import gc, sys
def {BEFORE_LOADING}(file):
    if file not in sys.modules:
        gc.collect()
for piece in {{pieces}}:
    {BEFORE_LOADING}(piece)
    __import__(piece)
"""


@dataclass(frozen=True)
class Linked:
    sources: dict[str, str]  # by the name of the linked module
    origins: dict[str, str]  # for each function or method, by its new name: "module:Class.method"


def flat_name(module: str) -> str:
    """What an entry point is called on the board."""
    return module.replace(".", "_")


def link(paths: Mapping[str, Path], resident: Sequence[str], entries: Mapping[str, Sequence[str]]) -> Linked:
    """`resident` modules are always loaded. `entries` are imported by name, and give the globals that are listed."""
    trees = {module: parse(path) for module, path in paths.items()}
    taken = {word for tree in trees.values() for word in re.findall(r"\w+", ast.unparse(tree))}
    files = _share_out(trees, resident, entries)
    namespace = Namespace(trees, names.short_names("g", taken))
    functions = [(f"{module}:{name}", node) for module in files for name, node in _functions(trees[module].body)]

    pieces = tuple(dict.fromkeys(file for file in files.values() if file.startswith(_CORE)))
    bodies: dict[str, list[ast.stmt]] = {}
    for module, file in files.items():
        bodies.setdefault(file, []).extend(Rewriter(module, namespace, files.__getitem__).rewrite())
    for module, exported in entries.items():
        for name in exported:
            symbol = namespace.resolve(Symbol(module, name))
            assert symbol, f"{module} has no {name}"
            bodies.setdefault(flat_name(module), []).extend(ast.parse(f"{name} = {namespace.name_of(symbol)}").body)

    _drop_unused(bodies, namespace)
    statements = [statement for body in bodies.values() for statement in body]
    names.shorten_private_attributes(statements, taken)
    names.shorten_parameters(statements, taken)

    homes = {name: files[symbol.module] for name, symbol in namespace.symbols.items()}
    new_names = {node: name for name, node in _functions(statements)}
    origins = {new_names[node]: origin for origin, node in functions if node in new_names}
    sources = {file: _source(file, body, homes) for file, body in bodies.items()}
    return Linked(sources | {_CORE: _LOADER.format(pieces=pieces)}, origins)


def _share_out(trees: Mapping[str, ast.Module], resident: Sequence[str], entries: Iterable[str]) -> dict[str, str]:
    """The file for each module, in an order in which they can be loaded."""
    late = [
        symbol.module
        for tree in trees.values()
        for statement in tree.body
        if isinstance(statement, Definition)
        for node in ast.walk(statement)
        for symbol in imported(node, trees).values()
    ]
    files = {}
    size = 0
    for module in _load_order(resident, trees):
        files[module] = f"{_CORE}{size // _PIECE_NODES}"
        size += sum(1 for _ in ast.walk(trees[module]))
    needs = {root: _load_order([root], trees) for root in [*entries, *late]}
    order = [module for module in _load_order(needs, trees) if module not in files]
    wanted_by = {module: frozenset(root for root in needs if module in needs[root]) for module in order}
    last_of_group = {wanted_by[module]: module for module in order}
    return files | {module: flat_name(last_of_group[wanted_by[module]]) for module in order}


def _load_order(roots: Iterable[str], trees: Mapping[str, ast.Module]) -> list[str]:
    order: list[str] = []
    seen = set()

    def load(module: str) -> None:
        if module not in seen:
            seen.add(module)
            for statement in trees[module].body:
                for symbol in imported(statement, trees).values():
                    load(symbol.module)
            order.append(module)

    for root in roots:
        load(root)
    return order


def _drop_unused(bodies: dict[str, list[ast.stmt]], namespace: Namespace) -> None:
    definitions: dict[str, list[ast.stmt]] = {}
    waiting = []
    for statement in (statement for body in bodies.values() for statement in body):
        bound = set(bound_by(statement))
        if bound & namespace.symbols.keys() and not isinstance(statement, ast.For | ast.While | ast.With):
            for name in bound:
                definitions.setdefault(name, []).append(statement)
        else:
            waiting.append(statement)
    needed = set()
    while waiting:
        statement = waiting.pop()
        needed.add(statement)
        for name in _names_in([statement]):
            waiting += definitions.pop(name, [])
    for body in bodies.values():
        body[:] = [statement for statement in body if statement in needed]


def _source(file: str, body: list[ast.stmt], homes: Mapping[str, str]) -> str:
    loaded = {node.id for statement in body for node in ast.walk(statement) if isinstance(node, ast.Name)}
    commonest = [name for name, _ in Counter(_stored_names(body)).most_common(_ONE_BYTE_NAMES)]
    lines = [f"from {_CORE} import {BEFORE_LOADING}"]
    lines += [f"if not __name__: [{', '.join(commonest)}]"]  # never runs, but the compiler meets these names first
    # A built-in is found only after a search of all the globals has failed, which is slow in a large module.
    lines += [
        f"{name} = {name}" for name in _QUICKER_AS_GLOBALS if name in loaded and len(body) > _LARGE_FILE_STATEMENTS
    ]
    lines += [f"from {homes[name]} import {name}" for name in sorted(loaded) if homes.get(name, file) != file]
    return "\n".join([*lines, *map(_text, body), ""])


def _text(statement: ast.stmt) -> str:
    """MicroPython does `a, b = b, a` without making a tuple, but not with the brackets that `unparse` would add."""
    for node in ast.walk(statement):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)))
    return ast.unparse(ast.fix_missing_locations(statement))


def _stored_names(body: list[ast.stmt]) -> Iterator[str]:
    """Each use of a name that the bytecode spells out. Local variables are only numbered."""
    for node in (node for statement in body for node in ast.walk(statement)):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.arg):
            yield node.arg
        elif isinstance(node, ast.Name) and hasattr(builtins, node.id):
            yield node.id


def _names_in(statements: Iterable[ast.stmt]) -> Iterator[str]:
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias):
            yield node.name


def _functions(statements: Iterable[ast.stmt], prefix: str = "") -> Iterator[tuple[str, ast.FunctionDef]]:
    for node in statements:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{node.name}.")
