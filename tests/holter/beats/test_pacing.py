from types import SimpleNamespace

from holter.beats.complexes import LOG_WIDTH
from holter.beats.logarithm import log
from holter.beats.pacing import Pacemaker
from holter.beats.trace import ticks


class Wearer:
    def __init__(self):
        self.pacemaker = Pacemaker()
        self.narrow, self.wide = (SimpleNamespace(paced=False, measures={LOG_WIDTH: log(ms) << 4}) for ms in (75, 140))
        self._last = None

    def beats(self, family, *intervals_ms):
        """Returns whether the last was taken for a paced one."""
        for interval_ms in intervals_ms:
            beat = SimpleNamespace(interval=ticks(interval_ms), family=family)
            paced = self.pacemaker.explains(beat, family is self._last, self.narrow)
            self._last = family
        return paced


def test_a_pacemaker_is_recognised_though_the_wearers_own_beats_come_between():
    wearer = Wearer()
    for _ in range(4):
        assert not wearer.beats(wearer.narrow, 600, 720, 650)
        paced = wearer.beats(wearer.wide, 880, 850, 850)
    assert paced


def test_one_is_forgotten_if_it_lets_the_heart_pause():
    wearer = Wearer()
    assert wearer.beats(wearer.wide, *[850] * 60)
    assert wearer.pacemaker.established
    wearer.beats(wearer.wide, *[500, 1200, 850] * 4)
    assert not wearer.beats(wearer.wide, 850)
    assert not wearer.pacemaker.established


def test_a_missed_beat_does_not_count_against_it():
    wearer = Wearer()
    assert wearer.beats(wearer.wide, *[850] * 60, *[1700, 850] * 10)


def test_a_wide_shape_does_not_inherit_the_steadiness_of_a_narrow_one():
    wearer = Wearer()
    wearer.beats(wearer.narrow, *[800] * 60)
    assert not wearer.beats(wearer.wide, 800, 800, 800)
