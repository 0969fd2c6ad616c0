"""A Pico that only an emulator can be: fast enough to keep up with kernels that run as plain bytecode."""

from boards.pico import Pico

CHIP = "RP2040"


class FastPico(Pico):
    CPU_HZ = 250_000_000


create = FastPico
