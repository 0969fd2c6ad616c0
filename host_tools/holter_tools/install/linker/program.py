"""Decides which modules share a file and which definitions are needed, and writes the files."""

import ast
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from holter_tools.install.linker import calls, names, output
from holter_tools.install.linker.classes import declared_global, mentioned_in
from holter_tools.install.linker.modules import Definition, Symbol, bound_by, imported, parse, substitute, walk
from holter_tools.install.linker.output import LOADER
from holter_tools.install.linker.pages import PAGER, PAGER_NAMES, Pages, Paging
from holter_tools.install.linker.symbols import BEFORE_LOADING, Namespace, Rewriter

_PIECE_NODES = 13_000  # of the syntax tree; about 30 KB when compiled. Each further file repeats names in RAM.


@dataclass(frozen=True)
class Linked:
    sources: dict[str, str]  # by the name of the linked module
    origins: dict[str, str]  # for each function or method, by its new "file:Class.method": the same in the source
    pages: Sequence[str | bytes] = ()  # the source of each, or a table


def flat_name(module: str) -> str:
    """What an entry point is called on the board."""
    return module.replace(".", "_")


def link(
    paths: Mapping[str, Path],
    resident: Sequence[str],
    entries: Mapping[str, Sequence[str]],
    facing_outward: tuple[str, ...] = (),
    by_user: Sequence[str] = (),
    paging: Paging | None = None,
    substitutes: Mapping[Symbol, str] | None = None,
) -> Linked:
    """`resident` modules are always loaded. `entries` are imported by name, and give the globals that are listed.

    A public attribute stays as it is if a module mentions it whose name starts with one of `facing_outward`.
    So does a private one if a module `by_user` mentions it, since that may reach a class in ways that cannot be traced.
    With `paging`, `paths` must have the pager. Each of `substitutes` is a statement in place of a definition.
    """
    trees = {module: parse(path) for module, path in paths.items()}
    for replaced, text in (substitutes or {}).items():
        if replaced.module in trees:
            substitute(trees[replaced.module], replaced, text)
    taken = {word for tree in trees.values() for word in re.findall(r"\w+", ast.unparse(tree))}
    files = _by_roots([*paging.pieces, resident], trees) if paging else _by_size(resident, trees)
    files |= _loaded_late(trees, files, entries)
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
    _drop_unused(bodies, namespace, own, [namespace.name_of(Symbol(PAGER, name)) for name in PAGER_NAMES if paging])
    pieces = [file for file in bodies if file.startswith(LOADER)]
    calls.make_direct(bodies, own, namespace.name_for_method)
    homes = {name: files[symbol.module] for name, symbol in namespace.symbols.items()}
    global_names = homes.keys() - taken
    homes[BEFORE_LOADING] = LOADER
    names.shorten_parameters([statement for body in bodies.values() for statement in body], outward, taken)
    pages = Pages(bodies, namespace, homes)
    if paging:
        pages.mark(paging, {node: origin for origin, node in functions})
    gathered = {file: output.gather(file, body, homes) for file, body in bodies.items()}
    names.shorten(gathered.values(), own, global_names, taken, is_lean=bool(paging))
    paged = pages.extract(gathered)

    new_names = {node: f"{file}:{name}" for file, it in gathered.items() for name, node in _functions(it.body)}
    origins = {new_names[node]: origin for origin, node in functions if node in new_names}
    sources = {file: output.source(definitions) for file, definitions in gathered.items()}
    return Linked(sources | {LOADER: output.loader_source(pieces, in_place=not paging)}, origins, paged)


def _by_size(resident: Sequence[str], trees: Mapping[str, ast.Module]) -> dict[str, str]:
    """The file for each module, in an order in which they can be loaded."""
    files = {}
    size = 0
    for module in _load_order(resident, trees):
        files[module] = f"{LOADER}{size // _PIECE_NODES}"
        size += len(walk([trees[module]]))
    return files


def _by_roots(pieces: Sequence[Sequence[str]], trees: Mapping[str, ast.Module]) -> dict[str, str]:
    files = dict.fromkeys(_load_order([PAGER], trees), f"{LOADER}0")  # classes call it as they are defined
    for number, roots in enumerate(pieces):
        for module in _load_order(roots, trees):
            files.setdefault(module, f"{LOADER}{number}")
    return files


def _loaded_late(trees: Mapping[str, ast.Module], resident: Container[str], entries: Iterable[str]) -> dict[str, str]:
    late = [
        symbol.module
        for tree in trees.values()
        for statement in tree.body
        if isinstance(statement, Definition)
        for node in walk([statement])
        for symbol in imported(node, trees).values()
    ]
    needs = {root: _load_order([root], trees) for root in [*entries, *late]}
    order = [module for module in _load_order(needs, trees) if module not in resident]
    wanted_by = {module: frozenset(root for root in needs if module in needs[root]) for module in order}
    last_of_group = {wanted_by[module]: module for module in order}
    return {module: flat_name(last_of_group[wanted_by[module]]) for module in order}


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


def _drop_unused(
    bodies: dict[str, list[ast.stmt]], namespace: Namespace, own_attributes: set[str], kept: Iterable[str]
) -> None:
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
    waiting += [statement for name in kept for statement in unclaimed.pop(name)]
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
