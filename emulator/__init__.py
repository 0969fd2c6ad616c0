"""The firmware on stock MicroPython on an emulated Raspberry Pi Pico: the proof that it works, and its benchmark."""
