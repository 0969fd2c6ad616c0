"""What can be told of classes and their objects from the text."""

import ast
from collections.abc import Iterable

from holter_tools.install.linker.modules import bound_by, walk


def classes_in(nodes: Iterable[ast.AST]) -> list[ast.ClassDef]:
    return [node for node in walk(nodes) if isinstance(node, ast.ClassDef)]


def attributes_in(nodes: Iterable[ast.AST]) -> list[ast.Attribute]:
    return [node for node in walk(nodes) if isinstance(node, ast.Attribute)]


def members(classes: Iterable[ast.ClassDef]) -> set[str]:
    """What their bodies define for them."""
    statements = [statement for node in classes for statement in node.body]
    return {name for statement in statements for name in bound_by(statement)} - declared_global(statements)


def declared_global(nodes: Iterable[ast.AST]) -> set[str]:
    return {name for node in nodes if isinstance(node, ast.Global) for name in node.names}


def fields(nodes: Iterable[ast.AST]) -> set[str]:
    """What they assign to `self`."""
    return {node.attr for node in attributes_in(nodes) if is_on_self(node) and isinstance(node.ctx, ast.Store)}


def class_scope(owner: ast.ClassDef) -> list[ast.AST]:
    """The parts of its body that run as it is defined."""
    parts: list[ast.AST] = []
    for member in owner.body:
        parts += [*member.decorator_list, *member.args.defaults] if isinstance(member, ast.FunctionDef) else [member]
    return parts


def names_in_class_scope(owner: ast.ClassDef) -> list[str]:
    """Each as often as it is defined or used there."""
    methods = [member.name for member in owner.body if isinstance(member, ast.FunctionDef)]
    return methods + [node.id for node in walk(class_scope(owner)) if isinstance(node, ast.Name)]


def is_on_self(node: ast.Attribute) -> bool:
    owner = node.value.func if isinstance(node.value, ast.Call) else node.value
    return isinstance(owner, ast.Name) and owner.id in ("self", "super")


def lineages(classes: list[ast.ClassDef]) -> list[list[ast.ClassDef]]:
    """Each class with its ancestors."""
    by_name = {node.name: node for node in classes}
    lines = [[node] for node in classes]
    for line in lines:
        for node in line:
            line += [by_name[base] for base in map(ast.unparse, node.bases) if base in by_name]
    return lines
