"""One module as the board sees it: what it defines, and what it imports."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from holter_tools.errors import HolterError

Definition = ast.FunctionDef | ast.ClassDef
_SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_ON_THE_BOARD = {"TYPE_CHECKING": False, "ON_MICROPYTHON": True}


@dataclass(frozen=True)
class Symbol:
    """A global of a module, or with no name, the module itself."""

    module: str
    name: str = ""


def parse(path: Path) -> ast.Module:
    try:
        return _ForTheBoard().visit(ast.parse(path.read_bytes()))
    except (SyntaxError, ValueError) as error:
        raise HolterError(f"{path} is not valid Python: {error}") from error


def substitute(tree: ast.Module, symbol: Symbol, text: str) -> None:
    """Puts that statement in place of the one that defines the symbol."""
    (at,) = (at for at, statement in enumerate(tree.body) if symbol.name in bound_by(statement))
    (tree.body[at],) = ast.parse(text).body


def imported(statement: ast.AST, known: Mapping[str, object]) -> dict[str, Symbol]:
    """The names that a statement binds to the firmware's own modules or to their globals."""
    if isinstance(statement, ast.ImportFrom) and statement.module and statement.module in known:
        found = {}
        for alias in statement.names:
            child = f"{statement.module}.{alias.name}"
            found[alias.asname or alias.name] = (
                Symbol(child) if child in known else Symbol(statement.module, alias.name)
            )
        return found
    if isinstance(statement, ast.Import):
        return {alias.asname or alias.name: Symbol(alias.name) for alias in statement.names if alias.name in known}
    return {}


def walk(nodes: Iterable[ast.AST]) -> list[ast.AST]:
    """The nodes and all below them. `ast.walk` takes three times as long, and linking is mostly this."""
    found = list(nodes)
    for node in found:
        for value in vars(node).values():
            if isinstance(value, list):
                found += [item for item in value if isinstance(item, ast.AST)]
            elif isinstance(value, ast.AST) and value._fields:
                found.append(value)
    return found


def in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """The node and those below it, without entering another scope."""
    yield node
    if not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from in_scope(child)


def bound_by(node: ast.AST) -> Iterator[str]:
    """The names that a statement binds in the scope where it stands."""
    for inner in in_scope(node):
        if isinstance(inner, ast.Name) and not isinstance(inner.ctx, ast.Load):
            yield inner.id
        elif isinstance(inner, ast.arg):
            yield inner.arg
        elif isinstance(inner, ast.alias):
            yield inner.asname or inner.name
        elif isinstance(inner, Definition | ast.ExceptHandler) and inner.name:
            yield inner.name


def is_viper(function: ast.FunctionDef) -> bool:
    return any(ast.unparse(decorator) == "micropython.viper" for decorator in function.decorator_list)


class _ForTheBoard(ast.NodeTransformer):
    """Removes what only CPython or a type checker needs."""

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in _ON_THE_BOARD and isinstance(node.ctx, ast.Load):
            return ast.Constant(_ON_THE_BOARD[node.id])
        return node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        taken = {"True": node.body, "not False": node.body, "False": node.orelse, "not True": node.orelse}
        branch = taken.get(ast.unparse(node.test))
        return node if branch is None else branch or ast.Pass()

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return self.visit(ast.copy_location(ast.Assign([node.target], node.value), node)) if node.value else ast.Pass()

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not is_viper(node):
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        return self.generic_visit(node)
