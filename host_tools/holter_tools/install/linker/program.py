"""Decides which modules share a file and which definitions are needed, and writes the files."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from holter_tools.install.linker import calls, names, output
from holter_tools.install.linker.classes import declared_global, mentioned_in
from holter_tools.install.linker.modules import Definition, Symbol, bound_by, imported, parse, walk
from holter_tools.install.linker.output import LOADER
from holter_tools.install.linker.symbols import Namespace, Rewriter

_PIECE_NODES = 7_500  # of the syntax tree; about 16 KB when compiled


@dataclass(frozen=True)
class Linked:
    sources: dict[str, str]  # by the name of the linked module
    origins: dict[str, str]  # for each function or method, by its new "file:Class.method": the same in the source


def flat_name(module: str) -> str:
    """What an entry point is called on the board."""
    return module.replace(".", "_")


def link(
    paths: Mapping[str, Path],
    resident: Sequence[str],
    entries: Mapping[str, Sequence[str]],
    facing_outward: tuple[str, ...] = (),
    by_user: Sequence[str] = (),
) -> Linked:
    """`resident` modules are always loaded. `entries` are imported by name, and give the globals that are listed.

    A public attribute stays as it is if a module mentions it whose name starts with one of `facing_outward`.
    So does a private one if a module `by_user` mentions it, since that may reach a class in ways that cannot be traced.
    """
    trees = {module: parse(path) for module, path in paths.items()}
    taken = {word for tree in trees.values() for word in re.findall(r"\w+", ast.unparse(tree))}
    files = _share_out(trees, resident, entries)
    namespace = Namespace(trees, names.short_names("G", taken))
    functions = [(f"{module}:{name}", node) for module in files for name, node in _functions(trees[module].body)]

    bodies: dict[str, list[ast.stmt]] = {}
    for module, file in files.items():
        bodies.setdefault(file, []).extend(Rewriter(module, namespace, files.__getitem__).rewrite())
    for module, exported in entries.items():
        for name in exported:
            symbol = namespace.resolve(Symbol(module, name))
            assert symbol, f"{module} has no {name}"
            bodies.setdefault(flat_name(module), []).extend(ast.parse(f"{name} = {namespace.name_of(symbol)}").body)

    outward = [tree for module, tree in trees.items() if module.startswith(facing_outward)]
    own = names.own_attributes([statement for body in bodies.values() for statement in body], outward)
    own -= mentioned_in([trees[module] for module in by_user])
    _drop_unused(bodies, namespace, own)
    pieces = [file for file in bodies if file.startswith(LOADER)]
    calls.make_direct(bodies, own, namespace.name_for_method)
    homes = {name: files[symbol.module] for name, symbol in namespace.symbols.items()}
    names.shorten_parameters([statement for body in bodies.values() for statement in body], outward, taken)
    gathered = {file: output.gather(file, body, homes) for file, body in bodies.items()}
    names.shorten(gathered.values(), own, homes.keys() - taken, taken)

    new_names = {node: f"{file}:{name}" for file, body in bodies.items() for name, node in _functions(body)}
    origins = {new_names[node]: origin for origin, node in functions if node in new_names}
    sources = {file: output.source(definitions) for file, definitions in gathered.items()}
    return Linked(sources | {LOADER: output.loader_source(pieces)}, origins)


def _share_out(trees: Mapping[str, ast.Module], resident: Sequence[str], entries: Iterable[str]) -> dict[str, str]:
    """The file for each module, in an order in which they can be loaded."""
    late = [
        symbol.module
        for tree in trees.values()
        for statement in tree.body
        if isinstance(statement, Definition)
        for node in walk([statement])
        for symbol in imported(node, trees).values()
    ]
    files = {}
    size = 0
    for module in _load_order(resident, trees):
        files[module] = f"{LOADER}{size // _PIECE_NODES}"
        size += len(walk([trees[module]]))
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


def _drop_unused(bodies: dict[str, list[ast.stmt]], namespace: Namespace, own_attributes: set[str]) -> None:
    """A method is needed once its class is, and something that is needed mentions its name."""
    unclaimed: dict[str, list[ast.stmt]] = {}
    waiting = []
    for statement in (statement for body in bodies.values() for statement in body):
        bound = set(bound_by(statement))
        if bound & namespace.symbols.keys() and not isinstance(statement, ast.For | ast.While | ast.With):
            for name in bound:
                unclaimed.setdefault(name, []).append(statement)
        else:
            waiting.append(statement)
    needed: set[ast.stmt] = set()
    mentioned: set[str] = set()
    while waiting:
        statement = waiting.pop()
        needed.add(statement)
        parts: list[ast.AST] = [statement]
        if isinstance(statement, ast.ClassDef):
            parts = [*statement.bases, *statement.decorator_list]
            for member in statement.body:
                if isinstance(member, ast.FunctionDef) and member.name in own_attributes - mentioned:
                    unclaimed.setdefault(member.name, []).append(member)
                else:
                    waiting.append(member)
        for name in _names_in(parts):
            mentioned.add(name)
            waiting += unclaimed.pop(name, [])
    for body in bodies.values():
        body[:] = [statement for statement in body if statement in needed]
        for node in body:
            if isinstance(node, ast.ClassDef):
                node.body = [member for member in node.body if member in needed] or [ast.Pass()]


def _names_in(statements: Iterable[ast.AST]) -> Iterator[str]:
    for node in walk(statements):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias):
            yield node.name


def _functions(statements: Sequence[ast.stmt], prefix: str = "") -> Iterator[tuple[str, ast.FunctionDef]]:
    for node in statements:
        if isinstance(node, ast.FunctionDef):
            yield node.name if node.name in declared_global(statements) else prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{node.name}.")
