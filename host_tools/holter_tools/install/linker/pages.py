"""Takes what is seldom needed out of the linked files, for `boards/pager.py` to fetch when it is.

Each such function or constant becomes a module of its own. It is reached in the first of these ways that is sure:

- `name` becomes `page(7)`;
- `Class(x)` becomes `page(7)(x)`, where the page is its `__init__` and also makes the object;
- a method is missing from its class, whose `__getattr__` fetches it;
- a stand-in takes its place, which costs memory and a call.

Kernels always stay, since an ESP32 never frees machine code. A method stays in its class until the names have been
shortened, because that step learns an object's fields from the text of its class.
"""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from holter_tools.install.linker import output, sharing
from holter_tools.install.linker.classes import (
    attributes_in,
    classes_in,
    declared_global,
    lineages,
    members,
    names_in_class_scope,
)
from holter_tools.install.linker.modules import Symbol, is_viper, walk
from holter_tools.install.linker.symbols import Namespace

PAGER = "boards.pager"
PAGER_NAMES = ("page", "methods", "stand_in")

_MAIN = "main"  # what a page defines
_LEAST_NODES = 14  # of the syntax tree. A smaller function takes no more room than a stand-in.

_Directory = dict[ast.FunctionDef, int]  # the pages of a class's methods


@dataclass(frozen=True)
class Paging:
    stays: Callable[[str], bool]  # is asked about each "module:Class.method"
    pieces: Sequence[Sequence[str]] = ()  # each of these has a file, with all that it imports and no earlier one has
    data: Sequence[bytes] = ()  # the first pages


@dataclass(frozen=True)
class _Code:
    node: ast.FunctionDef | ast.Assign
    file: str
    owner: ast.ClassDef | None = None
    makes_object: bool = False


class Pages:
    def __init__(self, bodies: Mapping[str, list[ast.stmt]], namespace: Namespace, homes: Mapping[str, str]) -> None:
        """`homes` has the file of each global."""
        self._bodies = bodies
        self._namespace = namespace
        self._homes = homes
        self._pages: list[_Code | _Directory | bytes] = []
        self._globals: dict[str, int] = {}  # the numbers of their pages, as are these
        self._makers: dict[str, int] = {}  # by the name of the class
        self._methods: dict[ast.FunctionDef, int] = {}
        self._directories: dict[ast.ClassDef, tuple[ast.stmt, _Directory]] = {}  # with its `__getattr__`
        self._sharing: set[ast.ClassDef] = set()

    def mark(self, paging: Paging, origins: Mapping[ast.FunctionDef, str]) -> None:
        """Chooses the pages, and changes all that refers to them."""
        self._pages += paging.data
        uses = _Uses(self._statements())
        plain = set(filter(sharing.can_share, classes_in(self._statements())))
        for file, body in self._bodies.items():
            for owner, function in _functions_in(body):
                origin = origins[function]
                if not (origin.startswith(f"{PAGER}:") or paging.stays(origin)) and _can_move(function, owner):
                    self._add_function(_Code(function, file, owner), uses)
        for line in uses.lines:
            self._add_directory(line)
        self._add_constants(uses)
        for body in self._bodies.values():
            body[:] = map(_Fetching(self._globals, self._makers, self._call).visit, body)
        named = set(_names(self._statements()))
        self._sharing = {owner for owner in plain if owner.name in self._makers.keys() - named}
        for code in self._code():
            _Qualifying(self._homes).generic_visit(code.node)

    def extract(self, files: Mapping[str, ast.FunctionDef]) -> list[str | bytes]:
        """Takes them out of the gathered files. Returns the source of each page, or its bytes."""
        for code in self._code():
            (code.owner or files[code.file]).body.remove(code.node)
        for file in files.values():
            self._share_types(file.body)
        pages = [_directory(page) if isinstance(page, dict) else page for page in self._pages]
        return [page if isinstance(page, bytes) else self._source(page) for page in pages]

    def _statements(self) -> list[ast.stmt]:
        return [statement for body in self._bodies.values() for statement in body]

    def _code(self) -> list[_Code]:
        return [page for page in self._pages if isinstance(page, _Code)]

    def _call(self, name: str, number: int) -> ast.expr:
        return ast.Call(ast.Name(self._namespace.name_of(Symbol(PAGER, name)), ast.Load()), [ast.Constant(number)], [])

    def _add_function(self, code: _Code, uses: "_Uses") -> None:
        function, owner, number = code.node, code.owner, len(self._pages)
        assert isinstance(function, ast.FunctionDef)
        body = owner.body if owner else self._bodies[code.file]
        is_global = not owner or function.name in declared_global(body)
        if is_global and function.name not in uses.by_name and not function.decorator_list:
            self._globals[function.name], name = number, function.name
            body[:] = [node for node in body if name not in declared_global([node])]
            function.name = _MAIN
        elif owner and uses.can_make(owner, function):
            self._makers[owner.name] = number
            code = _Code(function, code.file, owner, makes_object=True)
            function.name = _MAIN
        elif owner and not is_global and uses.can_be_missing(owner, function):
            self._methods[function] = number
        elif len(walk([function])) >= _LEAST_NODES:
            value = self._call("stand_in", number)
            for decorator in reversed(function.decorator_list):
                value = ast.Call(decorator, [value], [])
            body.insert(body.index(function), ast.Assign([ast.Name(function.name, ast.Store())], value))
            function.name, function.decorator_list = _MAIN, []
        else:
            return
        for node in walk([function]):
            if owner and isinstance(node, ast.Call) and ast.unparse(node) == "super()":
                node.args = [ast.Name(name, ast.Load()) for name in (owner.name, function.args.args[0].arg)]
        self._pages.append(code)

    def _add_directory(self, line: list[ast.ClassDef]) -> None:
        """For the first of these classes, with the methods that it inherits from the others."""
        methods = {node: number for node, number in self._methods.items() if any(node in it.body for it in line)}
        if methods.keys() & line[0].body:
            fetcher = ast.Assign([ast.Name("__getattr__", ast.Store())], self._call("methods", len(self._pages)))
            line[0].body.append(fetcher)
            self._directories[line[0]] = fetcher, methods
            self._pages.append(methods)

    def _share_types(self, body: list[ast.stmt]) -> None:
        """Among the classes that only their own page still names."""
        classes = [node for node in body if isinstance(node, ast.ClassDef) and node in self._sharing]
        listed = {owner: self._directories.get(owner, (None, {}))[1] for owner in classes}
        for group in sharing.groups({owner: {it.name for it in listed[owner]} for owner in classes}):
            fetching = [owner for owner in group if listed[owner]]
            for owner in fetching[1:]:
                owner.body.remove(self._directories[owner][0])
                listed[fetching[0]] |= listed[owner]
                listed[owner].clear()
            for owner in group[1:]:
                group[0].body += owner.body
                owner.name = group[0].name
                body.remove(owner)

    def _add_constants(self, uses: "_Uses") -> None:
        """Tuples and texts that only pages use. The last come first, since they may be made of earlier ones."""
        staying = set(uses.nodes) - set(walk(code.node for code in self._code()))
        for file, body in reversed(list(self._bodies.items())):
            for statement in reversed(body):
                match statement:
                    case ast.Assign([ast.Name(name) as target], ast.Tuple() | ast.Constant(str() | bytes()) as value):
                        is_free = name in self._homes and name not in uses.by_name and _is_literal(value)
                        if is_free and staying & uses.of_name[name] == {target}:
                            staying -= set(walk([statement]))
                            self._globals[name], target.id = len(self._pages), _MAIN
                            self._pages.append(_Code(statement, file))

    def _source(self, code: _Code) -> str:
        node = code.node
        if isinstance(node, ast.FunctionDef):
            node.name = _MAIN
            if code.owner and code.makes_object:
                name = node.args.args.pop(0).arg
                first, last = ast.parse(f"{name} = {code.file}.{code.owner.name}()\nreturn {name}").body
                node.body = [first, *node.body, last]
        files = set(_names([node])) & set(self._homes.values())
        # What the page defines can then take the places of these two.
        lines = ["del __name__, __file__", *(f"import {file}" for file in sorted(files)), output.text(node), ""]
        return "\n".join(lines)


class _Uses:
    """How the program refers to its functions and classes, before any has gone."""

    def __init__(self, statements: list[ast.stmt]) -> None:
        self.nodes = walk(statements)
        self.lines = lineages(classes_in(statements))
        self.of_name: dict[str, set[ast.AST]] = {}
        for node in self.nodes:
            if isinstance(node, ast.Name):
                self.of_name.setdefault(node.id, set()).add(node)
        attributes = attributes_in(statements)
        # The globals among these are taken from their files by name.
        self.by_name = {node.name for node in self.nodes if isinstance(node, ast.alias)}
        self.by_name |= {node.attr for node in attributes}

        self._members = {line[0]: members(line[:1]) for line in self.lines}
        classes = {"super()", *(owner.name for owner in self._members)}
        self._taken_from_classes = {node.attr for node in attributes if ast.unparse(node.value) in classes}
        self._in_sight: set[ast.AST] = {node.value for node in attributes if node.attr != "__init__"}
        for node in self.nodes:
            if isinstance(node, ast.Call):
                is_test = ast.unparse(node.func) == "isinstance" if isinstance(node.func, ast.Name) else False
                self._in_sight.update(walk(node.args[1:] if is_test else []), [node.func])

    def can_make(self, owner: ast.ClassDef, function: ast.FunctionDef) -> bool:
        """Whether it is all that happens when an object is made, and every call of the class is in sight."""
        if function.name != "__init__" or any(isinstance(node, ast.Return) for node in walk([function])):
            return False
        is_passed_on = owner.name in self.by_name or not self.of_name.get(owner.name, set()) <= self._in_sight
        return not (is_passed_on or owner.bases or "classmethod" in names_in_class_scope(owner))

    def can_be_missing(self, owner: ast.ClassDef, function: ast.FunctionDef) -> bool:
        """Whether each search for it starts from an object, and would find nothing else."""
        name = function.name
        if function.decorator_list or name.startswith("__") or name in self._taken_from_classes:
            return False
        lines = [line for line in self.lines if owner in line]
        if any(sum(len(node.bases) for node in line) != len(line) - 1 for line in lines):  # a base is not linked
            return False
        relatives = {node for line in lines for node in line}
        has_rival = any(name in self._members[node] for node in relatives - {owner})
        has_own_way = any("__getattr__" in self._members[node] for node in relatives)
        return not (has_rival or has_own_way) and names_in_class_scope(owner).count(name) == 1


class _Fetching(ast.NodeTransformer):
    def __init__(
        self, numbers: Mapping[str, int], makers: Mapping[str, int], call: Callable[[str, int], ast.expr]
    ) -> None:
        self._numbers = numbers
        self._makers = makers
        self._call = call

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._call("page", self._numbers[node.id]) if node.id in self._numbers else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in self._makers:
            node.func = self._call("page", self._makers[node.func.id])
        return node


class _Qualifying(ast.NodeTransformer):
    """A page looks a global up in that one's file as it runs, so it may be loaded before the global is defined."""

    def __init__(self, homes: Mapping[str, str]) -> None:
        self._homes = homes

    def visit_Name(self, node: ast.Name) -> ast.AST:
        home = self._homes.get(node.id)
        return ast.Attribute(ast.Name(home, ast.Load()), node.id, ast.Load()) if home else node


def _directory(methods: Mapping[ast.FunctionDef, int]) -> bytes:
    return "".join(f" {method.name} {number:04}" for method, number in methods.items()).encode()


def _functions_in(body: list[ast.stmt]) -> list[tuple[ast.ClassDef | None, ast.FunctionDef]]:
    scopes = [(None, body), *((node, node.body) for node in body if isinstance(node, ast.ClassDef))]
    return [(owner, node) for owner, inner in scopes for node in inner if isinstance(node, ast.FunctionDef)]


def _can_move(function: ast.FunctionDef, owner: ast.ClassDef | None) -> bool:
    """Its defaults are worked out again at each load, and outside its class."""
    defaults = [*function.args.defaults, *filter(None, function.args.kw_defaults)]
    needs_class = owner and members([owner]) & set(_names(defaults))
    return not (is_viper(function) or needs_class) and all(map(_is_literal, defaults))


def _is_literal(value: ast.expr) -> bool:
    return all(isinstance(node, ast.Constant | ast.Tuple | ast.Name | ast.UnaryOp) for node in walk([value]))


def _names(nodes: Iterable[ast.AST]) -> Iterator[str]:
    return (node.id for node in walk(nodes) if isinstance(node, ast.Name))
