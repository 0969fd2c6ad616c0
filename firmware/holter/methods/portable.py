"""The analysis of MIT's portable instrument: an amplitude detector, a three-pass delimiter, and feature clusters.

The paper gives no thresholds and breaks off before its clustering, so the constants marked * were chosen on DS1.
"""

from holter.beats.records import AMPLITUDE, AREA_WIDTH, NO_FAMILY, SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.beats.trace import ticks
from holter.compat import const, micropython, ptr16
from holter.methods.triggered import Trigger, TriggeredMethod

_RING_MASK = const(1023)

_WINDOW = const(12)  # * ticks over which the variation is taken: 33 ms
_TRIGGER_PERCENT = const(36)  # * of the level
_LONGEST_LOCK_OUT = ticks(200)
_BEFORE = ticks(100)  # the delimiter looks no further than these
_AFTER = ticks(200)
_FLAT_DIVISOR = const(10)  # * a flat section varies this many times less than the complex

_CLUSTERS = const(10)  # *
_JOIN_DISTANCE = const(130)  # *
_VENTRICULAR_DISTANCE = const(400)  # * from the normal cluster
_PREMATURE_DISTANCE = const(200)  # * and for a cluster of early beats
_PREMATURE_PERCENT = const(85)  # *
_FULL = const(4096)  # a share of all beats


@micropython.viper
def _write_variation(trace: ptr16, first: int, count: int, ring: ptr16) -> int:
    """The highest less the lowest point of the window that ends at each tick. Every third tick is enough."""
    for i in range(count):
        tick = first + i
        highest = trace[tick & _RING_MASK]
        lowest = highest
        back = 3
        while back <= _WINDOW:
            value = trace[(tick - back) & _RING_MASK]
            if value > highest:
                highest = value
            elif value < lowest:
                lowest = value
            back += 3
        ring[tick & _RING_MASK] = highest - lowest
    return 0


@micropython.viper
def _seek_flat(variation: ptr16, start: int, direction: int, limit: int, flat: int) -> int:
    """How far away the first flat window ends. Failing that, the flattest."""
    flattest = 0x7FFF
    where = 0
    for distance in range(limit):
        value = variation[(start + direction * distance) & _RING_MASK]
        if value <= flat:
            return distance
        if value < flattest:
            flattest = value
            where = distance
    return where


def _distance(features: "tuple[int, ...] | list[int]", centre: list[int]) -> int:
    """The sum of the seven differences, each in percent of a scale that suits it."""
    width, area, signed_area, amplitude, area_width, offset, t_wave = features
    return (
        abs(width - centre[0]) * 50 // (width + centre[0] + 1)
        + (abs(area - centre[1]) + abs(signed_area - centre[2])) * 200 // (area + centre[1] + 1)
        + (abs(amplitude - centre[3]) + 2 * abs(offset - centre[5]) + 2 * abs(t_wave - centre[6]))
        * 200
        // (amplitude + centre[AMPLITUDE] + 1)
        + abs(area_width - centre[4]) * 300 // (area_width + centre[4] + 1)
    )


class _Cluster:
    def __init__(self, features: tuple[int, ...]) -> None:
        self.centre = list(features)
        self.family = NO_FAMILY
        self.count = 0
        self.share = 0  # of recent beats, out of _FULL
        self.early_percent = 0  # of its own recent beats

    def add(self, features: tuple[int, ...], is_early: bool) -> None:
        count = self.count = min(self.count + 1, 8)
        self.centre = [mean + (value - mean + count // 2) // count for mean, value in zip(self.centre, features)]
        self.early_percent += (100 * is_early - self.early_percent + count // 2) // count
        self.share += _FULL >> 6

    def normality(self) -> int:
        """The normal beat is common, narrow and on time."""
        return self.share * (130 - self.early_percent) // (self.centre[AREA_WIDTH] + 1)


class Analyser(TriggeredMethod):
    CURVE = "variation"
    LEAST_LEVEL = 120
    DELAY = _WINDOW // 2

    def _transform(self, first: int, count: int) -> None:
        _write_variation(self._trace.ring, first, count, self._curve.ring)

    def _search(self, stop: int) -> Trigger | None:
        curve = self._curve
        tick = self._searched = curve.first_above(self._searched, stop, curve.level * _TRIGGER_PERCENT // 100)
        if tick == stop:
            return None
        trigger = self._delimit(tick)
        # The lock-out ends with the complex, so an artifact cannot hide a beat that follows it.
        self._searched = min(trigger.end + _WINDOW, tick + _LONGEST_LOCK_OUT)
        return trigger

    def _delimit(self, tick: int) -> Trigger:
        """The first pass finds how quiet the baseline is. The other two seek a section nearly as flat on each side."""
        variation = self._curve.ring
        baseline = variation[(tick - _seek_flat(variation, tick, -1, _BEFORE, 0)) & _RING_MASK]
        flat = baseline + self._curve.greatest(tick, tick + _BEFORE) // _FLAT_DIVISOR
        onset = tick - _seek_flat(variation, tick, -1, _BEFORE, flat)
        end = tick + _seek_flat(variation, tick + _WINDOW, 1, _AFTER, flat) + 1
        return Trigger(tick, onset, end, self._curve.greatest(tick, end + _WINDOW))

    def _forget(self) -> None:
        self._clusters: list[_Cluster] = []

    def _judge(self, trigger: Trigger, beat: Beat, interval: int) -> None:
        is_early = 0 < 100 * interval < _PREMATURE_PERCENT * self._expected
        if interval:
            self._expected += (interval - self._expected) // 8 if self._expected else interval
        cluster = self._cluster_for(beat.features)
        cluster.add(beat.features, is_early)
        if cluster.count == 2:
            cluster.family = self._new_family()
        beat.family = cluster.family
        for other in self._clusters:
            other.share -= (other.share + 63) >> 6
        normal = max(self._clusters, key=_Cluster.normality)
        distance = _distance(cluster.centre, normal.centre)
        self._show_measure("distance from normal", trigger, distance)
        if distance > (_PREMATURE_DISTANCE if cluster.early_percent > 50 else _VENTRICULAR_DISTANCE):
            beat.label = VENTRICULAR
        elif 100 * interval < 80 * self._expected and is_early:
            beat.label = SUPRAVENTRICULAR

    def _cluster_for(self, features: tuple[int, ...]) -> _Cluster:
        """The nearest, or else a new one in place of the rarest."""
        clusters = self._clusters
        distances = [_distance(features, cluster.centre) for cluster in clusters]
        if distances and min(distances) <= _JOIN_DISTANCE:
            return clusters[distances.index(min(distances))]
        if len(clusters) == _CLUSTERS:
            clusters.remove(min(clusters, key=lambda cluster: cluster.share))
        clusters.append(_Cluster(features))
        return clusters[-1]
