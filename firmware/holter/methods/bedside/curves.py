"""The form of every curve in the thesis: level, a straight slope, and level again."""


def ramp(x: int, x0: int, y0: int, x1: int, y1: int) -> int:
    if x <= x0:
        return y0
    if x >= x1:
        return y1
    return y0 + (y1 - y0) * (x - x0) // (x1 - x0)
