"""Machine code for an RP2040's Cortex-M0+ that MicroPython can call in place of viper's.

Viper keeps nearly every value on the stack, and makes a 0 or a 1 of each comparison before it tests that. A kernel that
cannot be translated stays as viper made it.

The code keeps to the interface of native code in .mpy format 6.3, which is in MicroPython's py/nativeglue.h.
"""

import ast
from functools import cache

from llvmlite import binding, ir

from holter_tools.install.linker.modules import is_viper
from holter_tools.install.mpy import CONTEXT_CONSTANTS, FUNCTION_CONTEXT
from holter_tools.kernels.translation import POINTERS, WORD, UnsupportedError, object_file, parameter_types, translate

_TRIPLE = "thumbv6m-none-eabi"
_FROM_OBJECT, _CHECK_ARGUMENTS, _FLOOR_DIVIDE = 3, 44, 46  # in MicroPython's table of functions
_TYPE_CODES = {"int": 2, "ptr8": 5, "ptr16": 6, "ptr32": 7}

# The lowest bits of an object, from py/obj.h. The other 31 of a small integer are its value.
_SMALL_INT, _NOT_AN_ADDRESS = WORD(1), WORD(3)
# Words that are alike in bytes, a bytearray, an array and a view, from py/objarray.h. A view's offset is above the
# lowest byte of the first, where the others have nothing unless they have a long hash or room to grow.
_BUFFER_OFFSET, _BUFFER_ITEMS = 1, 3


def compile_kernels(source: str, table_constant: int, small: bool = False) -> list[bytes | None]:
    """The code of each kernel of a linked file, in order. That constant of the file is the table of functions.

    `small` code is for the heap, and is slower.
    """
    kernels = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef) and is_viper(node)]
    return [_compile(kernel, table_constant, small) for kernel in sorted(kernels, key=lambda node: node.lineno)]


def _compile(kernel: ast.FunctionDef, table_constant: int, small: bool) -> bytes | None:
    machine = _machine()
    if not machine:
        return None
    module = ir.Module()
    try:
        _Entry(module, table_constant, small).write(kernel)
    except UnsupportedError:
        return None
    file = binding.ObjectFileRef.from_data(object_file(module, machine))
    sections = {section.name(): section.data() for section in file.sections()}
    return None if b".rel.text" in sections else sections[b".text"]  # nothing would fill in its references


class _Entry:
    """The function that MicroPython calls, with objects for arguments. It checks no index, nor a buffer's type."""

    def __init__(self, module: ir.Module, table_constant: int, small: bool) -> None:
        function = ir.Function(module, ir.FunctionType(WORD, [WORD] * 4), "entry")
        function.attributes.add("nounwind")
        if small:
            function.attributes.add("minsize")
        self._small = small
        self._code = ir.IRBuilder(function.append_basic_block())
        context = self._word(function.args[0], FUNCTION_CONTEXT)
        self._table = self._word(self._word(context, CONTEXT_CONSTANTS), table_constant)

    def write(self, kernel: ast.FunctionDef) -> None:
        code = self._code
        _, count, keywords, arguments = code.function.args
        types = parameter_types(kernel)
        with code.if_then(code.icmp_signed("!=", code.or_(code.sub(count, WORD(len(types))), keywords), WORD(0))):
            self._call(_CHECK_ARGUMENTS, count, keywords, WORD(len(types) << 17 | len(types) << 1))  # raises TypeError
        values = [self._argument(self._word(arguments, index), name) for index, name in enumerate(types)]
        result = translate(kernel, code, values, self)
        code.ret(code.or_(code.shl(result, WORD(1)), _SMALL_INT))  # as `holter.compat` demands, it fits in one

    def divide(self, left: ir.Value, right: ir.Value) -> ir.Value:
        return self._call(_FLOOR_DIVIDE, left, right)

    def shift_left(self, value: ir.Value, count: ir.Value) -> ir.Value:
        return self._code.shl(value, count)

    def item(self, pointer: ir.Value, index: ir.Value) -> ir.Value:
        return self._code.gep(pointer, [index])

    def _argument(self, thing: ir.Value, type_name: str) -> ir.Value:
        value = self._converted(thing, type_name) if self._small else self._unpacked(thing, type_name)
        return value if type_name == "int" else self._code.inttoptr(value, POINTERS[type_name].as_pointer())

    def _converted(self, thing: ir.Value, type_name: str) -> ir.Value:
        return self._call(_FROM_OBJECT, thing, WORD(_TYPE_CODES[type_name]))

    def _unpacked(self, thing: ir.Value, type_name: str) -> ir.Value:
        """The usual objects are unpacked on the spot. Others, such as a bool, are left to MicroPython."""
        code = self._code
        other, done = code.append_basic_block(), code.append_basic_block()
        if type_name == "int":
            self._unless_zero(code.and_(code.not_(thing), _SMALL_INT), other)
            usual = code.ashr(thing, WORD(1))
        else:
            self._unless_zero(code.and_(thing, _NOT_AN_ADDRESS), other)
            self._unless_zero(code.lshr(self._word(thing, _BUFFER_OFFSET), WORD(8)), other)
            usual = self._word(thing, _BUFFER_ITEMS)
        value = ir.IRBuilder(done).phi(WORD)
        value.add_incoming(usual, code.block)
        code.branch(done)
        code.position_at_end(other)
        value.add_incoming(self._converted(thing, type_name), other)
        code.branch(done)
        code.position_at_end(done)
        return value

    def _unless_zero(self, value: ir.Value, leave_for: ir.Block) -> None:
        goes_on = self._code.append_basic_block()
        self._code.cbranch(self._code.icmp_unsigned("==", value, WORD(0)), goes_on, leave_for)
        self._code.position_at_end(goes_on)

    def _word(self, address: ir.Value, index: int) -> ir.Value:
        return self._code.load(self.item(self._code.inttoptr(address, WORD.as_pointer()), WORD(index)))

    def _call(self, index: int, *values: ir.Value) -> ir.Value:
        signature = ir.FunctionType(WORD, [WORD] * len(values))
        return self._code.call(self._code.inttoptr(self._word(self._table, index), signature.as_pointer()), values)


@cache
def _machine() -> binding.TargetMachine | None:
    """None if this build of LLVM leaves ARM out."""
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        return binding.Target.from_triple(_TRIPLE).create_target_machine(cpu="cortex-m0plus", codemodel="small")
    except RuntimeError:
        return None
