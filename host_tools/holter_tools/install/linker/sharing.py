"""Lets classes share one type, which costs over 100 bytes. Nothing must tell their objects apart by type."""

import ast
from collections.abc import Mapping, Set

from holter_tools.install.linker.classes import class_scope, declared_global, members


def can_share(owner: ast.ClassDef) -> bool:
    """Whether its members are plain ones, which could as well be defined earlier and beside others."""
    return not (_read_by(owner) or any(name.startswith("__") for name in members([owner]) - {"__init__"}))


def groups(absent: Mapping[ast.ClassDef, Set[str]]) -> list[list[ast.ClassDef]]:
    """Takes each class with the members that are not in its text. No two in a group define the same name."""
    read = set().union(*map(_read_by, absent))
    found: list[tuple[list[ast.ClassDef], set[str]]] = []
    for owner in absent:
        names = (members([owner]) | declared_global(owner.body) | absent[owner]) - {"__getattr__"}
        if names & read:  # it would hide a global from the others
            continue
        if all(taken & names for _, taken in found):
            found.append(([], set()))
        group, taken = next((group, taken) for group, taken in found if not taken & names)
        group.append(owner)
        taken |= names
    return [group for group, _ in found]


def _read_by(owner: ast.ClassDef) -> set[str]:
    """As it is defined."""
    return {node.id for node in class_scope(owner) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
