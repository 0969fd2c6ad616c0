"""The translation is run on this computer. The emulator's proof runs the firmware's own kernels as Thumb code."""

import ast
import ctypes
import random
from array import array

from llvmlite import binding, ir

from holter_tools.install import mpy
from holter_tools.install.build import compile_module
from holter_tools.install.kernels import compile_kernels
from holter_tools.install.kernels.translation import translate

EVERYTHING = """
def kernel(small: ptr8, medium: ptr16, large: ptr32, count: int, limit: int) -> int:
    total = last = -3
    for i in range(count):
        step = medium[i] - last
        last = medium[i]
        if step > limit and not small[i] & 1 or step == 0:
            large[i] += step // 7 + 100000 if step > 0 else 1
        elif step <= 0 - limit:
            small[i] ^= (0 - step >> 2) & 0xFF
        total += step // (small[i] | 1) + (step >> small[i]) + (i and step or 5)
        count -= 1
    for i in range(9, 2, -2):
        while medium[i] >= 64:
            medium[i] >>= 1
            if medium[i] != 64 and medium[i] < 70:
                break
        large[i] = medium[i] * i << 3
    for j in range(i, limit):
        if j >= 40:
            return total + j
    return total - i
"""


def test_a_translated_kernel_does_what_python_does():
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    module = ir.Module()
    translate(ast.parse(EVERYTHING).body[0], module)
    machine = binding.Target.from_default_triple().create_target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    word = ctypes.c_int32
    divide = ctypes.CFUNCTYPE(word, word, word)
    native = ctypes.CFUNCTYPE(word, divide, *[ctypes.c_void_p] * 3, word, word)(engine.get_function_address("kernel"))
    names = dict.fromkeys(("ptr8", "ptr16", "ptr32"))
    exec(EVERYTHING, names)

    chance = random.Random(0)
    for limit in range(0, 2000, 20):
        ours = [
            array(code, chance.choices(range(top), k=20)) for code, top in (("B", 256), ("h", 4096), ("i", 1 << 20))
        ]
        theirs = [buffer[:] for buffer in ours]
        result = native(divide(lambda a, b: a // b), *(buffer.buffer_info()[0] for buffer in ours), 20, limit)
        assert (result, ours) == (names["kernel"](*theirs, 20, limit), theirs)


def test_a_kernel_that_cannot_be_translated_stays_as_viper_made_it_and_the_others_shrink():
    calling = "def calling(size: int) -> int:\n    return int(abs(size))"
    source = f"@micropython.viper\n{calling}\n@micropython.viper{EVERYTHING}".replace("\n", "\n ")
    source = f"def definitions():\n {source}"
    kept, better = compile_kernels(source, 0)
    compiled = compile_module("kernels", source.encode(), "armv6m")
    laid_out = mpy.lay_out(compiled, lambda table: compile_kernels(source, table))
    assert kept is None and better in laid_out and len(laid_out) < 0.75 * len(compiled)
