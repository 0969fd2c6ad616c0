"""Sections 6.2 and 6.4: the catalogue of morphology classes, and their vote on the label of a complex."""

from holter.beats.records import NO_FAMILY
from holter.compat import Ints, const
from holter.methods.bedside.curves import ramp
from holter.methods.bedside.detector import Complex
from holter.methods.bedside.regions import ARTIFACT, NORMAL, PVC, UNKNOWN
from holter.methods.bedside.shapes import FARTHEST, Shapes

BLOCKS = const(16)  # one of them always holds the candidate
_ESTABLISHED = const(5)  # a normal class counts as the nearest one only with more beats than this
_MOST_POPULATION = const(0xFFFF)

# Chosen on DS1, for Figure 6-4a: how the similarity threshold grows as the catalogue fills.
_CROWDED = const(6)
_CROWDING = const(0x0400)

_EVICTION_WEIGHTS = {PVC: 20, ARTIFACT: 90}
_OTHER_EVICTION_WEIGHT = const(40)

# Figure 6-9 is lost, but the values that the text quotes fix both of its curves.
_VOTE_REACH = const(0x2400)
_POPULATION_WEIGHTS = (0, 33, 63, 90, 114, 135, 153, 168, 180, 189, 195, 198)  # running sums of LWPOP
_FULL_POPULATION = const(11)


class ShapeClass:
    """The beats that resembled one complex. Its shape stays that of the first, so it cannot drift."""

    def __init__(self, block: int, aperture: int) -> None:
        self.block = block
        self.aperture = aperture  # how noisy the signal was at its creation
        self.label = UNKNOWN
        self.family = NO_FAMILY
        self.population = 0
        self.matched_s = 0
        self.width_ms_q4 = 0
        self.prematurity_q4 = 0
        self.distance = 0  # to the latest complex

    def add(self, width_ms: int, prematurity: int, now_s: int) -> None:
        self.matched_s = now_s
        self.population = min(self.population + 1, _MOST_POPULATION)
        beats = min(self.population, 20 if self.label == NORMAL else 10)
        self.width_ms_q4 += ((width_ms << 4) - self.width_ms_q4 + beats // 2) // beats
        self.prematurity_q4 += ((prematurity << 4) - self.prematurity_q4 + beats // 2) // beats


class Catalogue:
    def __init__(self, ring: Ints, rate: int) -> None:
        self.classes: list[ShapeClass] = []
        self.nearest = FARTHEST  # BSTDST of the latest complex
        self.nearest_normal = FARTHEST  # BSTNDST
        self._shapes = Shapes(BLOCKS, ring, rate)
        self._free = list(range(BLOCKS))
        self._swept_s = 0

    def match(self, complex_: Complex, aperture: int, now_s: int) -> ShapeClass:
        """Returns the class that the complex belongs to, which is a new one if none is similar."""
        if now_s - self._swept_s >= 60:
            self._remove_dormant(now_s)
        block, distance = self._free[-1], self._shapes.distance
        self._shapes.store(block, complex_)
        best, nearest, nearest_normal = None, FARTHEST, FARTHEST
        for known in self.classes:
            known.distance = apart = distance(block, known.block)
            if apart < nearest:
                best, nearest = known, apart
            if apart < nearest_normal and known.label == NORMAL and known.population > _ESTABLISHED:
                nearest_normal = apart
        self.nearest, self.nearest_normal = nearest, nearest_normal
        if best and nearest < self._similarity_threshold():
            return best
        new = ShapeClass(self._free.pop(), aperture)
        if not self._free:
            self._evict(now_s)
        self.classes.append(new)
        return new

    def vote(self, af: bool) -> int:
        """The morphology of the latest complex. Of the classes with one label, the nearest few beats count the most."""
        scores, populations = [0] * UNKNOWN, [0] * UNKNOWN
        near = [(it.distance, it.label, it.population) for it in self.classes if it.distance < _VOTE_REACH]
        for distance, label, population in sorted(near):
            before = populations[label]
            populations[label] = after = min(before + population, _FULL_POPULATION)
            closeness = ramp(distance, 0x1000, 200, _VOTE_REACH, 0)
            scores[label] += closeness * (_POPULATION_WEIGHTS[after] - _POPULATION_WEIGHTS[before])
        return NORMAL if scores[NORMAL] > 198 * (140 if af else 170) else scores.index(max(scores))

    def _similarity_threshold(self) -> int:
        """Shapes are told apart most finely near the normal ones, and while there is room."""
        crowding = ramp(len(self.classes), _CROWDED, 0, BLOCKS - 1, _CROWDING)
        return ramp(self.nearest_normal, 0x2000, 0x1200, 0x8000, 0x2000) + crowding

    def _remove_dormant(self, now_s: int) -> None:
        self._swept_s = now_s
        for known in self.classes[:]:
            minutes = 5 if known.label == NORMAL else 10 if known.population == 1 else 20
            if now_s - known.matched_s > minutes * 60:
                self._remove(known)

    def _evict(self, now_s: int) -> None:
        """Removes the most dormant class, but never the two largest normal ones, which must outlive a noisy spell."""
        normals = sorted([(it.population, it.block) for it in self.classes if it.label == NORMAL])
        kept = [block for _, block in normals[-2:]]

        def dormancy(known: ShapeClass) -> int:
            weight = _EVICTION_WEIGHTS.get(known.label, _OTHER_EVICTION_WEIGHT)
            return 0 if known.block in kept else weight * known.aperture * (now_s - known.matched_s + 60)

        self._remove(max(self.classes, key=dormancy))

    def _remove(self, known: ShapeClass) -> None:
        self.classes.remove(known)
        self._free.append(known.block)
