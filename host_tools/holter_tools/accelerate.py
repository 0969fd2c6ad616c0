"""Compiles the firmware's viper kernels for the host with Numba.

The kernels are the firmware's own source and give the same results, several times sooner. Loading Numba takes about a
second, so it pays only for long jobs.
"""

import ast
import hashlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from holter import compat

Kernel = Callable[..., int]
_HEADER = "from numba import int64, njit\n\n@njit(cache=True)\n"


def accelerate() -> bool:
    """Compiles each kernel of this process at its next call. Returns whether it can."""
    if os.environ.get("HOLTER_PLAIN_KERNELS") or importlib.util.find_spec("numba") is None:
        return False
    if compat.micropython.viper is not _compile_when_called:
        for kernel in compat.micropython.kernels:
            kernel.__globals__[kernel.__name__] = _compile_when_called(kernel)
        compat.micropython.viper = staticmethod(_compile_when_called)  # type: ignore[method-assign, assignment]
    return True


def _compile_when_called(kernel: Kernel) -> Kernel:
    compiled: Kernel | None = None

    def call(*arguments: Any) -> int:
        nonlocal compiled
        if compiled is None:
            compiled = kernel.__globals__[kernel.__name__] = _compile(kernel)
        return compiled(*arguments)

    return call


def _compile(kernel: Kernel) -> Kernel:
    """Goes by way of a file, because that is what Numba's cache is keyed on."""
    source = _HEADER + ast.unparse(_ForNumba(kernel.__globals__).visit(ast.parse(inspect.getsource(kernel))))
    name = f"kernel_{hashlib.sha256(source.encode()).hexdigest()[:20]}"
    path = Path(click.get_app_dir("microholter"), "kernels", f"{name}.py")
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_text(source)
            draft.replace(path)
    except OSError:
        return kernel
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, kernel.__name__)


class _ForNumba(ast.NodeTransformer):
    """Makes a kernel stand alone: constants are written out, and every load is widened as viper widens it."""

    def __init__(self, constants: dict[str, Any]) -> None:
        self._constants = constants

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        for argument in node.args.args:
            argument.annotation = None
        names = {argument.arg for argument in node.args.args}
        names |= {name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)}
        self._constants = {name: value for name, value in self._constants.items() if name not in names}
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        value = self._constants.get(node.id)
        return ast.Constant(value) if isinstance(value, int) else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        return ast.Call(ast.Name("int64"), [node], []) if isinstance(node.ctx, ast.Load) else node
