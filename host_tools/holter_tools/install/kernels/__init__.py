"""Compiles the viper kernels again for an RP2040, with LLVM.

Viper keeps nearly every value on the stack, and makes a 0 or a 1 of each comparison before it tests that. The kernels
use so little of the language (see holter/compat.py) that they are easily handed to an optimising compiler.
A kernel that uses anything more stays as viper made it.
"""

from holter_tools.install.kernels.thumb import compile_kernels

__all__ = ["compile_kernels"]
