"""Section 6.3, Table 6-1: a class is labelled by its average width and prematurity, more boldly as it grows.

Prematurity is how early a beat is, in thousandths of the predicted interval.
"""

from holter.compat import const
from holter.methods.bedside.curves import ramp
from holter.methods.bedside.histograms import Limits

NORMAL = const(0)
SVPB = const(1)
PVC = const(2)
WIDE = const(3)
ARTIFACT = const(4)
UNKNOWN = const(5)

_GROWTH = (0, 5, 8, 11, 14, 16, 16, 16, 16)  # sixteenths of the way from a new class's limits to a full one's
_GROWTH_IN_AF = (0, 2, 4, 6, 8, 10, 12, 14, 16)


def region(width_ms: int, prematurity: int, population: int, limits: Limits, af: bool) -> int:
    """The letters are the vertices of Figure 6-7. PVCs lie beyond A to E, and artifacts below F to G."""
    growth = (_GROWTH_IN_AF if af else _GROWTH)[min(population, len(_GROWTH)) - 1]
    upper, lower = limits.widest_ms, max(limits.narrowest_ms, 30)

    early_bc = _grown(400, 160 if af else 120, growth)
    early_af = (early_bc + 400) // 2
    early_dg = _grown(440, 120, growth) if af else _grown(min(400, limits.premature), 80, growth)
    width_a = _grown(upper + 10, 35, growth)
    width_d = _grown(upper + 25, upper + 15, growth)

    if width_ms < ramp(prematurity, early_dg, lower - 20, early_af, min(lower, width_a)):
        return ARTIFACT
    if width_ms >= width_d:
        return PVC if prematurity >= ramp(width_ms, width_d, early_dg, 200, 60) else WIDE
    if width_ms >= width_a and prematurity >= min(early_dg, early_bc):
        width_b = _grown(upper + 10, min(80, max(upper - 20, 50)), growth)
        width_c = _grown(upper + 10, max(upper - 20, 50), growth)
        if width_ms < width_b:
            boundary = ramp(width_ms, width_a, early_af, width_b, early_bc)
        else:
            boundary = ramp(width_ms, width_c, early_bc, width_d, early_dg)
        if prematurity >= boundary:
            return PVC
    return SVPB if prematurity >= early_dg else NORMAL


def _grown(new: int, full: int, growth: int) -> int:
    return new + (full - new) * growth // 16
