"""Finds the spells of a very slow or a very fast rate."""

import numpy as np

from holter_tools.kinds import SUSTAINED_S
from holter_tools.study.beats import Beats
from holter_tools.study.signal import runs_of
from holter_tools.study.spans import Span, merged

_LONGEST_RR_S = 4  # a longer one is a finding of its own, and no rate
_BATCH, _OVERLAP = 2048, 200  # beats, so that memory is level; no window holds more than the overlap
_KNOWN = 0.8  # of a window's time must be RR intervals


def sustained(beats: Beats, rate: int, lowest_bpm: float, highest_bpm: float) -> tuple[Span, ...]:
    """Where the mean over SUSTAINED_S is within the limits, and so are most intervals: one pause makes no slow rate."""
    found = []
    for at in range(0, len(beats), _BATCH):
        time, follows = (column[at : at + _BATCH + _OVERLAP] for column in (beats.time, beats.follows))
        rr = np.diff(time)
        is_rr = follows[1:] & (rr > 0) & (rr <= _LONGEST_RR_S * rate)
        found += _spells(time[1:][is_rr], rr[is_rr], rate, lowest_bpm, highest_bpm)
    return tuple(span for span in merged(found) if span.stop - span.start >= SUSTAINED_S * rate)


def _spells(ends: np.ndarray, rr: np.ndarray, rate: int, lowest_bpm: float, highest_bpm: float) -> list[Span]:
    is_within = (lowest_bpm * rr < 60 * rate) & (highest_bpm * rr > 60 * rate)
    first = np.flatnonzero(is_within)
    if not first.size:
        return []
    last = np.searchsorted(ends, ends[first] - rr[first] + SUSTAINED_S * rate)
    first, last = first[last < len(ends)], last[last < len(ends)]
    known, inside = (np.diff(np.append(0, column.cumsum())[[first, last + 1]], axis=0)[0] for column in (rr, is_within))
    count = last + 1 - first
    bpm = 60 * rate * count / known
    holds = (lowest_bpm < bpm) & (bpm < highest_bpm) & (2 * inside > count)
    holds &= known >= _KNOWN * (ends[last] - ends[first] + rr[first])
    depth = np.bincount(first[holds], minlength=len(rr) + 1) - np.bincount(last[holds] + 1, minlength=len(rr) + 1)
    spans = []
    for start, stop in runs_of(depth.cumsum() > 0):
        own = start + np.flatnonzero(is_within[start:stop])
        spans.append(Span(int(ends[own[0]] - rr[own[0]]), int(ends[own[-1]]) + 1))
    return spans
