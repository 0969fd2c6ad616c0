"""Turns `thing.method(x)` into `function(thing, x)` where only one method can be meant.

MicroPython looks for a method among the object's fields first, and a search that fails may try every one of them.

The text must show which classes are related. So a base class, or a class whose method is called with an explicit
`self`, has to go by its own name, and not through a variable.
"""

import ast
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from holter_tools.install.linker.classes import classes_in, fields, is_on_self, lineages, members, names_in_class_scope
from holter_tools.install.linker.modules import walk


class _Use(NamedTuple):
    attribute: ast.Attribute
    call: ast.Call | None  # if it is called there and then, on an object
    file: str
    relatives: set[ast.ClassDef]  # the classes from which that object may have it


def make_direct(bodies: Mapping[str, list[ast.stmt]], own: set[str], new_global: Callable[[str, str], str]) -> None:
    """Each such method stays in its class, which declares it global. `new_global` is told the names of both."""
    defined = {node: members([node]) | fields([node]) for body in bodies.values() for node in classes_in(body)}
    uses: dict[str, list[_Use]] = {}
    for use in _uses(bodies, list(defined)):
        uses.setdefault(use.attribute.attr, []).append(use)
    for file, body in bodies.items():
        for owner, method in list(_plain_methods(body, own)):
            rivals = {node for node, names in defined.items() if node is not owner and method.name in names}
            its_uses = [use for use in uses.get(method.name, ()) if owner in use.relatives]
            calls = [(use.call, use.attribute.value) for use in its_uses if use.call and use.file == file]
            if len(calls) == len(its_uses) and not any(use.relatives & rivals for use in its_uses):
                method.name = new_global(owner.name, method.name)
                owner.body.insert(0, ast.Global([method.name]))
                for call, thing in calls:
                    call.func, call.args = ast.Name(method.name, ast.Load()), [thing, *call.args]


def _plain_methods(body: list[ast.stmt], own: set[str]) -> Iterator[tuple[ast.ClassDef, ast.FunctionDef]]:
    """Those that only the linked code knows of, and that their class does no more than define."""
    for owner in body:
        if isinstance(owner, ast.ClassDef):
            mentioned = names_in_class_scope(owner)
            for member in owner.body:
                match member:
                    case ast.FunctionDef(name, decorator_list=[]) if name in own and mentioned.count(name) == 1:
                        yield owner, member


def _uses(bodies: Mapping[str, list[ast.stmt]], classes: list[ast.ClassDef]) -> Iterator[_Use]:
    lines, of_any = lineages(classes), set(classes)
    not_objects = {"super()", *(node.name for node in classes)}
    for file, body in bodies.items():
        for statement in body:
            nodes = walk([statement])
            calls = {node.func: node for node in nodes if isinstance(node, ast.Call)}
            is_one_class = classes_in([statement]) == [statement]
            of_self = {node for line in lines if statement in line for node in line} if is_one_class else of_any
            for node in nodes:
                if isinstance(node, ast.Attribute):
                    call = calls[node] if node in calls and ast.unparse(node.value) not in not_objects else None
                    yield _Use(node, call, file, of_self if is_on_self(node) else of_any)
