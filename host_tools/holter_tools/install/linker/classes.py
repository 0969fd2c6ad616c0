"""What can be told of classes and their objects from the text."""

import ast
from collections.abc import Iterable, Sequence

from holter_tools.install.linker.modules import Definition, bound_by, walk


def classes_in(nodes: Iterable[ast.AST]) -> list[ast.ClassDef]:
    return [node for node in walk(nodes) if isinstance(node, ast.ClassDef)]


def attributes_in(nodes: Iterable[ast.AST]) -> list[ast.Attribute]:
    return [node for node in walk(nodes) if isinstance(node, ast.Attribute)]


def members(classes: Iterable[ast.ClassDef]) -> set[str]:
    """What their bodies define for them."""
    statements = [statement for node in classes for statement in node.body]
    return {name for statement in statements for name in bound_by(statement)} - declared_global(statements)


def mentioned_in(nodes: Sequence[ast.AST]) -> set[str]:
    """The attributes that they use, or that their classes define."""
    return members(classes_in(nodes)) | {node.attr for node in attributes_in(nodes)}


def declared_global(nodes: Iterable[ast.AST]) -> set[str]:
    return {name for node in nodes if isinstance(node, ast.Global) for name in node.names}


def fields(nodes: Iterable[ast.AST]) -> set[str]:
    """What they assign to `self`."""
    return {node.attr for node in attributes_in(nodes) if is_on_self(node) and isinstance(node.ctx, ast.Store)}


def class_scope(owner: ast.ClassDef) -> list[ast.AST]:
    """The nodes of its body that run as it is defined."""
    nodes: list[ast.AST] = [*owner.body]
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            nodes += [*node.decorator_list, node.args]
        else:
            nodes += [node.args] if isinstance(node, ast.Lambda) else ast.iter_child_nodes(node)
    return nodes


def names_in_class_scope(owner: ast.ClassDef) -> list[str]:
    """Each as often as it is defined or used there."""
    nodes = class_scope(owner)
    defined = [node.name for node in nodes if isinstance(node, Definition)]
    return defined + [node.id for node in nodes if isinstance(node, ast.Name)]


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
