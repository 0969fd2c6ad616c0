"""Counts the hour in progress."""

from holter.beats.records import GOOD, SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.beats.records import UNKNOWN as UNKNOWN_LABEL
from holter.compat import const, micropython, ptr32, shorts, words
from holter.rhythm import events as kinds
from holter.rhythm.events import KINDS, ONGOING, Event
from holter.summary.records import UNKNOWN, UNKNOWN_WORD, Hour, byte_rate, rounded

# Slots of the counts
_SAMPLES = const(0)  # one for each state of quality
_BEATS = const(4)  # one for each label
_AF_SAMPLES = const(8)
_INTERVALS = const(9)
_INTERVALS_MS = const(10)
_PVCS = const(11)  # in analysable time
_RATE_RANGES = const(12)  # for the heart and for PVCs: the greatest, and UNKNOWN less the least
_RUNS = const(16)
_LONGEST_RUN = const(17)
_FASTEST_RUN = const(18)
_LONGEST_SVT = const(19)
_LONGEST_PAUSE = const(20)
_NN = const(21)
_NN_MS = const(22)
_NN_SQUARES = const(23)  # sums of squares take two slots, so that each stays a small integer
_STEPS = const(25)  # from one normal interval to the next
_STEP_SQUARES = const(26)
_STEPS_OVER_50 = const(28)
_SLOTS = const(29)

# Slots of what outlasts the hour
_AFTER_NORMAL = const(0)
_LAST_NN_MS = const(1)
_USUAL_MS = const(2)

# For the kernel, which cannot use an imported constant
_NORMAL = const(0)
_VENTRICULAR = const(2)
_GOOD = const(0)

_LONGEST_NN_MS = const(2500)
_LEAST_THIRDS = const(2)  # of the usual interval
_MOST_THIRDS = const(5)  # a young heart slows by half within one breath, and a missed beat doubles the interval
_MOST_EVENTS = const(0x7FFF)


@micropython.viper
def _count_beat(counts: ptr32, recent: ptr32, label: int, rr_ms: int, state: int, in_af: int) -> int:
    counts[_BEATS + label] += 1
    if label == _VENTRICULAR and state == _GOOD:
        counts[_PVCS] += 1
    if rr_ms:
        counts[_INTERVALS] += 1
        counts[_INTERVALS_MS] += rr_ms
    nn_ms = 0
    is_normal = 1 if label == _NORMAL else 0
    if rr_ms and rr_ms <= _LONGEST_NN_MS and is_normal and recent[_AFTER_NORMAL] and in_af == 0:
        # Sifts out only what a missed or a false beat leaves. One such barely moves the running mean.
        usual_ms = recent[_USUAL_MS] if recent[_USUAL_MS] else rr_ms
        step = usual_ms >> 2
        if 3 * rr_ms < _LEAST_THIRDS * usual_ms:
            step = 0 - step
            is_normal = 0  # so the next interval is not sound either
        elif 3 * rr_ms <= _MOST_THIRDS * usual_ms:
            step = rr_ms - usual_ms
            nn_ms = rr_ms
        recent[_USUAL_MS] = usual_ms + (step >> 2)
    if nn_ms:
        counts[_NN] += 1
        counts[_NN_MS] += nn_ms
        counts[_NN_SQUARES] += nn_ms * nn_ms >> 10
        counts[_NN_SQUARES + 1] += nn_ms * nn_ms & 1023
        if recent[_LAST_NN_MS]:
            step = nn_ms - recent[_LAST_NN_MS]
            counts[_STEPS] += 1
            counts[_STEP_SQUARES] += step * step >> 10
            counts[_STEP_SQUARES + 1] += step * step & 1023
            if step * step > 50 * 50:
                counts[_STEPS_OVER_50] += 1
    recent[_AFTER_NORMAL] = is_normal
    recent[_LAST_NN_MS] = nn_ms
    return nn_ms


class HourCounter:
    def __init__(self, rate: int) -> None:
        self.counts = words(_SLOTS)
        self.events = shorts(KINDS)
        self._rate = rate
        self._recent = words(_USUAL_MS + 1)

    def clear(self) -> None:
        self.counts = words(_SLOTS)
        self.events = shorts(KINDS)

    def add_time(self, samples: int, state: int, in_af: int) -> None:
        self.counts[_SAMPLES + state] += samples
        if in_af and state == GOOD:
            self.counts[_AF_SAMPLES] += samples

    def add_beat(self, beat: Beat, state: int, in_af: int) -> int:
        """Returns the beat's interval if it counts towards the variability, or else 0."""
        return _count_beat(self.counts, self._recent, beat.label, beat.rr_ms, state, in_af)

    def add_rates(self, bpm: int, pvc_rate: int) -> None:
        """Takes the rates at the end of each 15 s."""
        for slot, value in ((_RATE_RANGES, bpm), (_RATE_RANGES + 2, pvc_rate)):
            if value != UNKNOWN:
                self._raise(slot, value)
                self._raise(slot + 1, UNKNOWN - value)

    def add_event(self, event: Event) -> None:
        kind = event.kind
        # A slow run that speeds up is taken back, by an end with no beats. So it is counted only once it is over.
        counts_now = event.end != ONGOING and event.beats > 0 if kind == kinds.LONG_SLOW_RUN else event.is_new
        if counts_now and self.events[kind] < _MOST_EVENTS:
            self.events[kind] += 1
        if kind == kinds.AF:
            # Each change is found a little after it happened. The correction cannot reach into the hour before.
            late = event.time - event.start if event.end == ONGOING else event.end - event.time
            counts = self.counts
            counts[_AF_SAMPLES] = max(0, min(counts[_AF_SAMPLES] + late, counts[_SAMPLES + GOOD]))
        elif event.end == ONGOING:
            return
        elif kind in kinds.RUNS and event.beats:
            self.counts[_RUNS] += 1
            self._raise(_LONGEST_RUN, event.beats)
            self._raise(_FASTEST_RUN, event.value)
        elif kind == kinds.SVT:
            self._raise(_LONGEST_SVT, event.beats)
        elif kind in (kinds.PAUSE, kinds.ASYSTOLE):
            self._raise(_LONGEST_PAUSE, event.value)

    def read(self, start: int, end: int, partial: bool, battery_mv: int) -> Hour:
        counts = self.counts
        events = self.events
        good = counts[_SAMPLES + GOOD]
        beats = counts[_BEATS : _BEATS + 4]
        seconds = [rounded(counts[slot], self._rate) for slot in (0, 1, 2, 3, _AF_SAMPLES)]
        values = [start, end, int(partial)] + seconds + [sum(beats)]
        values += [beats[VENTRICULAR], beats[SUPRAVENTRICULAR], beats[UNKNOWN_LABEL]]
        values += [events[kinds.ISOLATED_PVC], events[kinds.ISOLATED_SVPB]]
        values += self._spread(_RATE_RANGES, byte_rate(counts[_INTERVALS], counts[_INTERVALS_MS], 1000))
        values += self._spread(_RATE_RANGES + 2, byte_rate(counts[_PVCS], good, self._rate))
        values += [events[kinds.COUPLET], counts[_RUNS], counts[_LONGEST_RUN], counts[_FASTEST_RUN]]
        values += [counts[_LONGEST_SVT], events[kinds.PAUSE], counts[_LONGEST_PAUSE]]
        values += self._variability() + [battery_mv] + list(events)
        return Hour(*values)

    def _raise(self, slot: int, value: int) -> None:
        self.counts[slot] = max(self.counts[slot], value)

    def _spread(self, slot: int, mean: int) -> list[int]:
        least = UNKNOWN - self.counts[slot + 1]
        return [least, mean, UNKNOWN if least == UNKNOWN else self.counts[slot]]

    def _variability(self) -> list[int]:
        """Once an hour, these sums may be as long as they like."""
        counts = self.counts
        nn = counts[_NN]
        steps = counts[_STEPS]
        if not steps:
            return [nn, rounded(counts[_NN_MS], nn) if nn else 0] + [UNKNOWN_WORD] * 3
        squares = (counts[_NN_SQUARES] << 10) + counts[_NN_SQUARES + 1]
        step_squares = (counts[_STEP_SQUARES] << 10) + counts[_STEP_SQUARES + 1]
        sdnn_x10 = _root(100 * (nn * squares - counts[_NN_MS] ** 2) // max(nn * (nn - 1), 1))
        rmssd_x10 = _root(100 * step_squares // steps)
        return [nn, rounded(counts[_NN_MS], nn), sdnn_x10, rmssd_x10, rounded(1000 * counts[_STEPS_OVER_50], steps)]


def _root(square: int) -> int:
    """The nearest whole square root."""
    root = 0
    for bit in range(14, -1, -1):
        trial = root | 1 << bit
        if trial * (trial - 1) < square:
            root = trial
    return root
