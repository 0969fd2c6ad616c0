"""Short names that are used over and over. A name costs RAM once, however many classes and files share it."""

import ast
import builtins
import importlib
import io
import itertools
import string
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from holter_tools.install.linker.classes import (
    attributes_in,
    class_scope,
    classes_in,
    declared_global,
    fields,
    is_on_self,
    lineages,
    members,
    mentioned_in,
    names_in_class_scope,
)
from holter_tools.install.linker.free_names import FREE_NAMES
from holter_tools.install.linker.hashing import Table, choose
from holter_tools.install.linker.modules import Definition, bound_by, walk
from holter_tools.install.linker.output import WHILE_LOADING

_BUILT_IN_TYPES = (str, bytearray, memoryview, array, int, list, dict, set, io.BytesIO, OSError, property)
_BUILT_IN_MODULES = ("binascii", "errno", "gc", "io", "json", "struct", "sys")
_WORDS_OF_PYTHON = {
    "viper",
    "_machine",  # of `sys.implementation`
    *dir(builtins),
    *dir(_ for _ in ()),
    *(name for kind in _BUILT_IN_TYPES for name in dir(kind)),
    *(name for module in _BUILT_IN_MODULES for name in dir(importlib.import_module(module))),
}


def short_names(prefix: str, taken: set[str]) -> Iterator[str]:
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_letters + string.digits, repeat=length):
            if (name := prefix + "".join(letters)) not in taken:
                yield name


def own_attributes(statements: Sequence[ast.stmt], facing_outward: Sequence[ast.AST]) -> set[str]:
    """Those that only the linked code knows of, and that it always spells out as attributes.

    That rules out the public names in code that deals with drivers, with MicroPython or with a user's commands.
    """
    texts = _texts_in(statements)
    starts = tuple(text for text in texts if text.startswith("_") and len(text) > 1)  # as in `"_do_" + verb`
    spelled = {word for text in texts for word in text.split()}
    known = _WORDS_OF_PYTHON | spelled | {name for name in mentioned_in(facing_outward) if name[0] != "_"}
    defined = members(classes_in(statements)) | fields(statements)
    return {name for name in defined - known if not name.startswith(("__", *starts))}


def shorten(
    files: Collection[ast.FunctionDef],
    attributes: set[str],
    global_names: set[str],
    taken: set[str],
    is_lean: bool = False,
) -> None:
    """Two get the same name only if no object, class or file can have both. A global is one thing throughout.

    A name that costs no RAM is taken where it is as quick to find as any, and in the lean build even where it is not.
    """
    places = [place for node in walk(files) for place in _name_fields(node)]
    counts = Counter(getattr(*place) for place in places)
    classes = classes_in(files)
    of_classes = members(classes)  # they come last, to find the slots that an object's fields have left empty
    order = sorted((attributes | global_names) & counts.keys(), key=lambda it: (it in of_classes, -counts[it], it))
    tables = [*map(_table_of_file, files), *_tables_of(classes, files)]
    free, new = [name for name in FREE_NAMES if name not in taken], short_names("_", taken)
    renamed = choose(order, tables, new, free) if is_lean else choose(order, tables, itertools.chain(free, new))
    as_attributes = {*attributes_in(files), *(node for owner in classes for node in class_scope(owner))}
    for node, field in places:
        name = getattr(node, field)
        if name in global_names or node in as_attributes:  # a local variable may be spelled as an attribute is
            setattr(node, field, renamed.get(name, name))
    for node in walk(files):
        if isinstance(node, ast.Global):
            node.names = [renamed.get(name, name) for name in node.names]


def shorten_parameters(statements: Sequence[ast.stmt], facing_outward: Sequence[ast.AST], taken: set[str]) -> None:
    """Spares any that could be passed by keyword: one that is ever spelled out, or has a default and faces outward."""
    keywords = {node.arg for node in walk(statements) if isinstance(node, ast.keyword)} | _texts_in(statements)
    outward = set(walk(facing_outward))
    inner = [member for node in statements for member in (node.body if isinstance(node, ast.ClassDef) else [node])]
    for function in inner:
        if isinstance(function, ast.FunctionDef):
            spared = len(function.args.defaults) if function in outward else 0
            arguments = function.args.args[: len(function.args.args) - spared]
            names = [argument.arg for argument in arguments if argument.arg not in keywords | {"self"}]
            _rename([*arguments, *function.body], dict(zip(names, short_names("p", taken), strict=False)))


def _table_of_file(file: ast.FunctionDef) -> Table:
    bound = {name for statement in file.body for name in bound_by(statement)}
    return Table(bound | declared_global(walk([file])) | WHILE_LOADING)


def _tables_of(classes: list[ast.ClassDef], files: Iterable[ast.AST]) -> Iterator[Table]:
    """That of each class, and that of its objects."""
    stored = [node for node in attributes_in(files) if isinstance(node.ctx, ast.Store)]
    on_any_object = {node.attr for node in stored if not is_on_self(node)}
    for line in lineages(classes):
        yield Table(members(line[:1]), set(names_in_class_scope(line[0])))
        on_self = {node.attr for node in attributes_in(line) if is_on_self(node)}
        yield Table(fields(line), members(line) | on_self, on_any_object)


def _texts_in(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.value for node in walk(nodes) if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def _name_fields(node: ast.AST) -> list[tuple[ast.AST, str]]:
    """The fields of a node that may hold a name."""
    if isinstance(node, ast.Name | ast.Attribute | ast.alias | Definition):
        return [(node, field) for field in ("id", "attr", "name", "asname") if getattr(node, field, None)]
    return []


def _rename(nodes: Sequence[ast.AST], renamed: dict[str, str]) -> None:
    for node in walk(nodes):
        if isinstance(node, ast.Name):
            node.id = renamed.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = renamed.get(node.arg, node.arg)
