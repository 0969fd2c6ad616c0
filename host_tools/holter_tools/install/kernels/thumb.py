"""Machine code for a Cortex-M0+ that MicroPython can call in place of viper's.

It keeps to the interface of native code in .mpy format 6.3, which is in MicroPython's py/nativeglue.h.
"""

import ast
from functools import cache

from llvmlite import binding, ir

from holter_tools.install.kernels.translation import DIVIDE, WORD, UnsupportedError, parameter_types, translate
from holter_tools.install.linker.modules import is_viper
from holter_tools.install.mpy import CONTEXT_CONSTANTS, FUNCTION_CONTEXT

_TRIPLE = "thumbv6m-none-eabi"
_FROM_OBJECT, _TO_OBJECT, _CHECK_ARGUMENTS, _FLOOR_DIVIDE = 3, 4, 44, 46  # in MicroPython's table of functions
_TYPE_CODES = {"int": 2, "ptr8": 5, "ptr16": 6, "ptr32": 7}


def compile_kernels(source: str, table_constant: int) -> list[bytes | None]:
    """The code of each kernel of a linked file, in order. That constant of the file is the table of functions."""
    kernels = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef) and is_viper(node)]
    return [_compile(kernel, table_constant) for kernel in sorted(kernels, key=lambda node: node.lineno)]


def _compile(kernel: ast.FunctionDef, table_constant: int) -> bytes | None:
    machine = _machine()
    if not machine:
        return None
    module = ir.Module()
    module.triple, module.data_layout = _TRIPLE, str(machine.target_data)
    try:
        _add_entry(translate(kernel, module), parameter_types(kernel), table_constant)
    except UnsupportedError:
        return None
    # Loops must stay loops: there is no memset or memcpy to call.
    parsed = binding.parse_assembly(str(module).replace(" nounwind", ' nounwind "no-builtins" "no-jump-tables"="true"'))
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = False
    builder = binding.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(parsed, builder)
    file = binding.ObjectFileRef.from_data(machine.emit_object(parsed))
    sections = {section.name(): section.data() for section in file.sections()}
    return None if b".rel.text" in sections else sections[b".text"]  # nothing would fill in its references


def _add_entry(kernel: ir.Function, types: list[str], table_constant: int) -> None:
    """Adds the function that MicroPython calls, with objects for arguments. The kernel is folded into it."""
    kernel.linkage = "internal"
    entry = ir.Function(kernel.module, ir.FunctionType(WORD, [WORD] * 4), "entry")
    kernel.attributes.add("alwaysinline")
    for function in (kernel, entry):
        function.attributes.add("nounwind")
    code = ir.IRBuilder(entry.append_basic_block())
    itself, count, keywords, arguments = entry.args

    def word(address: ir.Value, index: int) -> ir.Value:
        return code.load(code.gep(code.inttoptr(address, WORD.as_pointer()), [WORD(index)]))

    table = word(word(word(itself, FUNCTION_CONTEXT), CONTEXT_CONSTANTS), table_constant)

    def call(index: int, *values: ir.Value) -> ir.Value:
        signature = ir.FunctionType(WORD, [WORD] * len(values))
        return code.call(code.inttoptr(word(table, index), signature.as_pointer()), values)

    with code.if_then(code.icmp_signed("!=", code.or_(code.sub(count, WORD(len(types))), keywords), WORD(0))):
        call(_CHECK_ARGUMENTS, count, keywords, WORD(len(types) << 17 | len(types) << 1))  # raises TypeError
    values = [code.inttoptr(word(table, _FLOOR_DIVIDE), DIVIDE)]
    for index, (name, parameter) in enumerate(zip(types, kernel.args[1:], strict=True)):
        value = call(_FROM_OBJECT, word(arguments, index), WORD(_TYPE_CODES[name]))
        values.append(value if name == "int" else code.inttoptr(value, parameter.type))
    code.ret(call(_TO_OBJECT, code.call(kernel, values), WORD(_TYPE_CODES["int"])))


@cache
def _machine() -> binding.TargetMachine | None:
    """None if this build of LLVM leaves ARM out."""
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        return binding.Target.from_triple(_TRIPLE).create_target_machine(cpu="cortex-m0plus", codemodel="small")
    except RuntimeError:
        return None
