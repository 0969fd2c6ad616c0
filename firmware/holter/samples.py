"""The one form that the ECG takes between the converter and every later stage.

A sample is 15 bits: a 12-bit level in steps of 5 uV, and three flags. Samples travel in frames of a quarter of a
second, so no result depends on how late the loop was in fetching them. Time is the number of samples since the study
began, flagged ones included.
"""

from holter.compat import Ints, const, shorts

RATES = (300, 360)
FRAMES_PER_SECOND = const(4)

MICROVOLTS_PER_COUNT = const(5)
ZERO = const(2048)  # the level of 0 mV
LEVEL_MASK = const(0x0FFF)

LEAD_OFF = const(0x1000)  # an electrode was loose
GAP = const(0x2000)  # the sample was lost, and its level means nothing
CLIPPED = const(0x4000)  # the front end or the converter was at the end of its range


def new_frame(rate: int) -> Ints:
    return shorts(rate // FRAMES_PER_SECOND, ZERO)


def to_samples(duration_ms: int, rate: int) -> int:
    """Rounds to the nearest sample. No step of the sum leaves the small integers."""
    return duration_ms // 1000 * rate + (duration_ms % 1000 * rate + 500) // 1000


def to_ms(samples: int, rate: int) -> int:
    """Rounds to the nearest millisecond. The result is a small integer for up to 12 days."""
    return samples // rate * 1000 + (samples % rate * 1000 + rate // 2) // rate
