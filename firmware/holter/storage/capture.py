"""Turns frames and beats into records, and holds each episode until its last sample has come. It touches no file."""

from holter.beats.records import GOOD, Beat, Quality
from holter.compat import TYPE_CHECKING, const, shorts
from holter.storage.beatlog import LONGEST_SPAN, QUALITY, BeatWriter, beat_tag
from holter.storage.codec import BLOCK_SECONDS, Blocks
from holter.storage.episode import BEFORE_SYMPTOM_S, FAMILY_EXAMPLE, Episode, History

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

_LONGEST_EPISODE_S = const(64)
_MOST_PENDING = const(24)
_BEAT_RECORD_BYTES = const(750)
_RECENT_FAMILIES = const(24)  # also the most examples that are taken in a burst
_LEADING_FAMILIES = const(40)  # the examples of later ones are the first strips to go


class Capture:
    def __init__(self, rate: int, start: int, next_family: int, emit: "Callable[[bytes], None]") -> None:
        """Each SAMPLES record and each record of the beat log is given to `emit`."""
        self.history = History()
        self.pending: list[Episode] = []
        self.settled = start  # the beats before this have all come
        self.next_family = next_family
        self.is_over = False  # no more signal will come
        self.awaited = -1  # the time of a press that may yet turn out to be a symptom
        self.blocks = Blocks(shorts(BLOCK_SECONDS * rate), start)
        self._rate = rate
        self._emit = emit
        self._quality = GOOD
        self._log = BeatWriter(start, GOOD, _BEAT_RECORD_BYTES)
        self._families = [next_family - 1]  # each of these has an example, as has every family below the first
        self._examples_left = _RECENT_FAMILIES

    def add_block(self, block: bytes | None) -> None:
        if block:
            latest = self.blocks.time if self.awaited < 0 else self.awaited
            needed_from = latest - (BEFORE_SYMPTOM_S + 1) * self._rate
            for episode in self.pending:
                needed_from = min(needed_from, episode.start)
            self.history.add_block(block, needed_from)
            self._emit(block)

    def add_beats(self, found: "Iterable[object]", settled: int) -> None:
        for item in found:
            if isinstance(item, Beat):
                self._add_entry(item.time, beat_tag(item.label, item.family, item.provisional))
                if item.family > self._families[0] and item.family not in self._families:
                    self._keep_example(item)
            elif isinstance(item, Quality):
                self._add_entry(item.time, QUALITY + item.state)
                self._quality = item.state
        if settled > self.settled:
            self.settled = settled

    def has_beats(self) -> bool:
        """In the record of the beat log that is still open."""
        return self._log.beats > 0

    def close_log(self) -> None:
        """Ends the beat log's record here, and begins the next."""
        if self.settled > self._log.start:
            self._emit(self._log.close(self.settled))
            self._log = BeatWriter(self.settled, self._quality, _BEAT_RECORD_BYTES)
            self._examples_left = min(self._examples_left + 1, _RECENT_FAMILIES)

    def align(self, episode: Episode) -> None:
        """Moves a strip by up to half a block, so that it takes no more blocks than its length needs."""
        block = BLOCK_SECONDS * self._rate
        shift = (self.blocks.time - episode.start + block // 2) % block - block // 2
        episode.start += shift
        episode.end += shift

    def request(self, episode: Episode) -> Episode | None:
        """Returns an episode that had to be turned away, if too many are waiting."""
        episode.end = min(episode.end, episode.start + _LONGEST_EPISODE_S * self._rate)
        if self.find(episode.kind, episode.time):
            return None
        self.pending.append(episode)
        if len(self.pending) <= _MOST_PENDING:
            return None
        least = min(self.pending, key=lambda waiting: (waiting.severity, waiting.magnitude))
        self.pending.remove(least)
        return least

    def forget(self, episode: Episode) -> None:
        if episode in self.pending:
            self.pending.remove(episode)

    def find(self, kind: int, time: int) -> Episode | None:
        for episode in self.pending:
            if episode.time == time and episode.kind == kind:
                return episode
        return None

    def ready(self) -> Episode | None:
        """An episode whose samples and beats have all come."""
        block = BLOCK_SECONDS * self._rate
        for episode in self.pending:
            end = episode.end + (self.blocks.time - episode.end) % block
            if self.is_over or (end <= self.blocks.time and end <= self.settled):
                return episode
        return None

    def _add_entry(self, time: int, tag: int) -> None:
        time = max(time, self.settled - 1, self._log.start)  # the coding needs times that never go back
        while time - self._log.start > LONGEST_SPAN:
            self.settled = self._log.start + LONGEST_SPAN
            self.close_log()
        if self._log.is_full:
            self.close_log()
            time = max(time, self._log.start)
        self._log.add(time, tag)
        self.history.add_entry(time, tag)
        self.settled = time + 1

    def _keep_example(self, beat: Beat) -> None:
        self.next_family = max(self.next_family, beat.family + 1)
        if self._examples_left and len(self.pending) < _MOST_PENDING // 2:
            self._examples_left -= 1
            self._families = sorted(self._families + [beat.family])[-_RECENT_FAMILIES:]
            severity = 2 if beat.family <= _LEADING_FAMILIES else 0
            start, end = beat.time - self._rate, beat.time + self._rate + 1
            self.request(Episode(FAMILY_EXAMPLE, beat.time, start, end, severity, beat.family))
