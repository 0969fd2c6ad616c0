"""What the board made of a stretch, on the reading's own clock."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GAP, GOOD, NORMAL
from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.outputs import RHYTHM_STEP
from holter_tools.reading.tracks import Flags, columns_of, during
from holter_tools.study.beats import Beats
from holter_tools.study.layers import Layer
from holter_tools.study.spans import Span, clipped, within

SLIGHT_GAP_S = 0.25  # some boards lose so much at a write. A line across it hides no rhythm.
_NARROWEST_S = 0.05  # but one longer than this may hide a complex


class FirstReading(NamedTuple):
    beats: Beats
    times: Floats  # of those beats
    quality: NDArray[np.int8]  # for each RHYTHM_STEP, like the rest
    may_hide_a_beat: Flags
    af: Flags
    vf: Flags
    asystole: Flags

    @property
    def normal_beats(self) -> Floats:
        """Those in good signal."""
        is_good = self.quality[columns_of(self.times, len(self.quality))] == GOOD
        return self.times[is_good & (self.beats.label == NORMAL)]


def first_reading(board: Layer, stretch: Span, rate: int, columns: int) -> FirstReading:
    moments = stretch.start + ((np.arange(columns) + 0.5) * RHYTHM_STEP * rate / RATE).astype(np.int64)
    moments = np.minimum(moments, stretch.stop - 1)
    quality = np.full(columns, GAP, np.int8)
    may_hide_a_beat = np.zeros(columns, bool)
    for start, stop, state in board.quality:
        if start < stretch.stop and stop > stretch.start:
            is_slight = state == GAP and stop - start <= SLIGHT_GAP_S * rate
            quality[slice(*np.searchsorted(moments, (start, stop)))] = GOOD if is_slight else state
            if is_slight and stop - start > _NARROWEST_S * rate:
                may_hide_a_beat[during(*((time - stretch.start) * RATE / rate for time in (start, stop)))] = True
    beats = board.beats.between(*stretch)
    spells = (within(moments, clipped(board.spells[name], *stretch)) for name in ("af", "vf", "asystole"))  # type: ignore[arg-type]
    return FirstReading(beats, (beats.time - stretch.start) * (RATE / rate), quality, may_hide_a_beat, *spells)
