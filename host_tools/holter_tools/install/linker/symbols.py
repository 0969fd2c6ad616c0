"""Rewrites modules to share one namespace, with their constants written out."""

import ast
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from holter_tools.errors import HolterError
from holter_tools.install.linker.modules import Definition, Symbol, bound_by, imported, in_scope

# The compiler knows these by their spelling, and they need not exist when the code runs.
_SPELLED = {Symbol("holter.compat", name) for name in ("micropython", "ptr8", "ptr16", "ptr32", "const")}
BEFORE_LOADING = "before_loading"  # a function that the linker supplies


class Namespace:
    """Gives every global of every module a name of its own."""

    def __init__(self, trees: Mapping[str, ast.Module], fresh_names: Iterator[str]) -> None:
        self.trees = trees
        self.symbols: dict[str, Symbol] = {}  # by their new names
        self.constants: dict[Symbol, int | str] = {}
        self.functions: dict[str, ast.FunctionDef] = {}  # as rewritten, by their new names
        self._names: dict[Symbol, str] = {}
        self._fresh_names = fresh_names
        self._globals: dict[str, dict[str, Symbol]] = {}
        for module, tree in trees.items():
            self._globals[module] = {name: Symbol(module, name) for node in tree.body for name in bound_by(node)}
            for node in tree.body:
                self._globals[module] |= imported(node, trees)

    def resolve(self, symbol: Symbol) -> Symbol | None:
        """Follows imports to the definition. None means that the module has no such global."""
        if not symbol.name:
            return symbol
        found = self._globals[symbol.module].get(symbol.name)
        return found if found is None or found == symbol else self.resolve(found)

    def work_out(self, expression: ast.expr) -> object:
        """The value, if it needs only literals and functions that know nothing but their arguments. Otherwise None."""
        known: dict[str, Any] = {"__builtins__": {}}
        for node in ast.walk(expression):
            if isinstance(node, ast.Name) and node.id in self.functions:
                function = deepcopy(self.functions[node.id])
                function.decorator_list = []
                with suppress(NameError):
                    exec(ast.unparse(function), known)
        try:
            return eval(ast.unparse(expression), known)
        except (NameError, ImportError):
            return None

    def name_of(self, symbol: Symbol) -> str:
        if symbol not in self._names:
            # An exception keeps its name where it can, because messages show it.
            is_shown = symbol.name.endswith("Error") and symbol.name not in self.symbols
            name = self._names[symbol] = symbol.name if is_shown else next(self._fresh_names)
            self.symbols[name] = symbol
        return self._names[symbol]

    def name_for_method(self, owner: str, method: str) -> str:
        """A new global in the module of the class whose new name is `owner`."""
        symbol = self.symbols[owner]
        return self.name_of(Symbol(symbol.module, f"{symbol.name}.{method}"))


class Rewriter(ast.NodeTransformer):
    """`file_of` names the linked file that holds a module. A module's imports must be rewritten before it."""

    def __init__(self, module: str, namespace: Namespace, file_of: Callable[[str], str]) -> None:
        self._module = module
        self._namespace = namespace
        self._file_of = file_of
        self._bindings = Counter(name for node in namespace.trees[module].body for name in bound_by(node))
        self._scopes: list[tuple[ast.AST, dict[str, Symbol | None]]] = []
        self._in_f_string = False

    def rewrite(self) -> list[ast.stmt]:
        trees = self._namespace.trees
        statements = [node for node in trees[self._module].body if not imported(node, trees)]
        functions_last = sorted(statements, key=lambda node: isinstance(node, Definition))
        for statement in functions_last:  # so that they see the constants that are defined below them
            self._rewrite_global(statement)
        return [statement for statement in statements if not isinstance(statement, ast.Pass)]

    def visit_Name(self, node: ast.Name) -> ast.AST:
        symbol = self._global(node.id)
        return self._use(symbol, node.ctx) if symbol and symbol not in _SPELLED else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name):
            owner = self._global(node.value.id)
            if owner and not owner.name:
                return self._use(self._defined(Symbol(owner.module, node.attr)), node.ctx)
            late = next((names[node.value.id] for _, names in self._scopes[::-1] if node.value.id in names), None)
            if late and not late.name:
                node.attr = self._namespace.name_of(self._defined(Symbol(late.module, node.attr)))
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) == "const":
            return node.args[0]
        if ast.unparse(node.func) == "bytes" and len(node.args) == 1:
            items = self._namespace.work_out(node.args[0])
            if isinstance(items, tuple):  # tuples would stay in the heap
                return ast.Constant(bytes(items))
        if ast.unparse(node.func) == "__import__":
            node.args[0] = ast.parse(f"({ast.unparse(node.args[0])}).replace('.', '_')", mode="eval").body
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom | ast.Import) -> ast.AST | list[ast.stmt]:
        late = imported(node, self._namespace.trees)
        if not late:
            return self.generic_visit(node)
        statements: list[ast.stmt] = []
        for local, symbol in late.items():
            if self._is_at_hand(symbol):
                continue
            symbol = self._defined(symbol)
            file = self._file_of(symbol.module)
            statements += ast.parse(f"{BEFORE_LOADING}({file!r})").body
            if symbol.name:
                statements.append(ast.ImportFrom(file, [ast.alias(self._namespace.name_of(symbol), local)], 0))
            else:
                statements.append(ast.Import([ast.alias(file, local)]))
        return statements or ast.Pass()

    visit_Import = visit_ImportFrom

    def visit_alias(self, node: ast.alias) -> ast.AST:
        if node.name == "*":
            raise self._refusal("`import *`")
        if not self._scopes:
            node.asname = self._namespace.name_of(Symbol(self._module, node.asname or node.name))
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        """Constants keep their names here, since MicroPython takes a colon or a brace in a text for the f-string's."""
        outside, self._in_f_string = self._in_f_string, True
        self.generic_visit(node)
        self._in_f_string = outside
        return node

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise self._refusal("`global`")

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        if isinstance(node, Definition) and not self._scopes:
            node.name = self._namespace.name_of(Symbol(self._module, node.name))
        defaults = []
        if isinstance(node, ast.FunctionDef | ast.Lambda):  # they belong to the scope outside
            defaults, node.args.defaults = [self.visit(value) for value in node.args.defaults], []
        children = list(ast.iter_child_nodes(node))
        names: dict[str, Symbol | None] = {name: None for child in children for name in bound_by(child)}
        for inner in (inner for child in children for inner in in_scope(child)):
            names |= imported(inner, self._namespace.trees)
        self._scopes.append((node, names))
        self.generic_visit(node)
        self._scopes.pop()
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            node.args.defaults = defaults
        return node

    visit_ClassDef = visit_Lambda = visit_FunctionDef
    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_FunctionDef

    def _global(self, name: str) -> Symbol | None:
        for node, names in reversed(self._scopes):
            if name in names and (not isinstance(node, ast.ClassDef) or node is self._scopes[-1][0]):
                late = names[name]
                return self._defined(late) if late and self._is_at_hand(late) else None
        return self._namespace.resolve(Symbol(self._module, name))

    def _is_at_hand(self, late: Symbol) -> bool:
        """Whether an import inside a function has nothing to load."""
        return self._file_of(self._defined(late).module) == self._file_of(self._module)

    def _defined(self, symbol: Symbol) -> Symbol:
        found = self._namespace.resolve(symbol)
        if not found:
            raise self._refusal(f"{symbol.module}.{symbol.name}, which does not exist")
        return found

    def _use(self, symbol: Symbol, context: ast.expr_context) -> ast.AST:
        if not symbol.name:
            raise self._refusal(f"the module {symbol.module} as a value")
        if symbol in self._namespace.constants and isinstance(context, ast.Load) and not self._in_f_string:
            return ast.parse(repr(self._namespace.constants[symbol]), mode="eval").body
        return ast.Name(self._namespace.name_of(symbol), context)

    def _rewrite_global(self, statement: ast.stmt) -> None:
        """An integer or a text is a constant if its name is in capitals, and nothing else in its module binds it."""
        match statement:
            case ast.Assign([ast.Name(name)]) if name.isupper() and self._bindings[name] == 1:
                self.visit(statement)
                value = self._namespace.work_out(statement.value)
                if type(value) is int or type(value) is str:
                    self._namespace.constants[Symbol(self._module, name)] = value
            case ast.FunctionDef():
                self.visit(statement)
                self._namespace.functions[statement.name] = statement
            case _:
                self.visit(statement)

    def _refusal(self, what: str) -> HolterError:
        return HolterError(f"{self._module} cannot be linked: it uses {what}. `holter flash --plain` does not link")
