"""Short names for private attributes and parameters. A name costs RAM once, however many classes share it."""

import ast
import itertools
import string
from collections import Counter
from collections.abc import Iterator, Sequence

from holter_tools.install.linker.modules import bound_by


def short_names(prefix: str, taken: set[str]) -> Iterator[str]:
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_letters + string.digits, repeat=length):
            if (name := prefix + "".join(letters)) not in taken:
                yield name


def texts_in(nodes: Sequence[ast.AST]) -> set[str]:
    return {node.value for node in _walk(nodes) if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def shorten_private_attributes(statements: Sequence[ast.stmt], taken: set[str]) -> None:
    """Two attributes get the same name only if no object can have both."""
    classes = [node for node in _walk(statements) if isinstance(node, ast.ClassDef)]
    attributes = [node for node in _walk(statements) if isinstance(node, ast.Attribute)]
    defined = {name for node in classes for statement in node.body for name in bound_by(statement)}
    defined |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and _is_on_self(node)}
    looked_up = tuple(text for text in texts_in(statements) if text.startswith("_") and len(text) > 1)
    private = {name for name in defined if name[0] == "_" and name[1:2] != "_" and not name.startswith(looked_up)}
    on_any_object = {node.attr for node in attributes if not _is_on_self(node)} & private
    groups = [names & private | on_any_object for names in _attributes_by_hierarchy(classes)]

    uses = Counter(node.attr for node in attributes)
    renamed: dict[str, str] = {}
    for name in sorted(private, key=lambda name: (-uses[name], name)):
        neighbours = {renamed[other] for group in groups if name in group for other in group if other in renamed}
        renamed[name] = next(short for short in short_names("_", taken) if short not in neighbours)

    for attribute in attributes:
        attribute.attr = renamed.get(attribute.attr, attribute.attr)
    for member in (statement for node in classes for statement in node.body):
        if isinstance(member, ast.FunctionDef):
            member.name = renamed.get(member.name, member.name)
            _rename([*member.decorator_list, *member.args.defaults], renamed)
        else:
            _rename([member], renamed)


def shorten_parameters(statements: Sequence[ast.stmt], taken: set[str]) -> None:
    """Spares any that could be passed by keyword: those with a default, and those that are ever spelled out."""
    keywords = {node.arg for node in _walk(statements) if isinstance(node, ast.keyword)} | texts_in(statements)
    members = [member for node in statements for member in (node.body if isinstance(node, ast.ClassDef) else [node])]
    for function in members:
        if isinstance(function, ast.FunctionDef):
            required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
            names = [argument.arg for argument in required if argument.arg not in keywords | {"self"}]
            _rename([*required, *function.body], dict(zip(names, short_names("_", taken), strict=False)))


def _attributes_by_hierarchy(classes: list[ast.ClassDef]) -> list[set[str]]:
    """For each class, every attribute that it or an ancestor defines, or uses through `self`."""
    by_name = {node.name: node for node in classes}

    def of(node: ast.ClassDef) -> set[str]:
        names = {name for statement in node.body for name in bound_by(statement)}
        names |= {inner.attr for inner in ast.walk(node) if isinstance(inner, ast.Attribute) and _is_on_self(inner)}
        return names.union(*(of(by_name[base]) for base in map(ast.unparse, node.bases) if base in by_name))

    return [of(node) for node in classes]


def _is_on_self(node: ast.Attribute) -> bool:
    owner = node.value.func if isinstance(node.value, ast.Call) else node.value
    return isinstance(owner, ast.Name) and owner.id in ("self", "super")


def _rename(nodes: Sequence[ast.AST], renamed: dict[str, str]) -> None:
    for node in _walk(nodes):
        if isinstance(node, ast.Name):
            node.id = renamed.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = renamed.get(node.arg, node.arg)


def _walk(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    return (inner for node in nodes for inner in ast.walk(node))
