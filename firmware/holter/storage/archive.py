"""The streams of one study on flash. Nothing is given up while there is room for it, whichever stream it is in."""

from holter.compat import TYPE_CHECKING, const
from holter.storage import records
from holter.storage.memory import CHAMPION, EpisodeMemory
from holter.storage.stream import Stream, blocks_for

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from holter.board import Files
    from holter.storage.episode import Episode
    from holter.storage.header import Header

MOST_EPISODES = const(512)  # bounds the index on a large flash

_STREAMS = ("strips", "beats", "summaries", "alarms", "events", "diary", "clock", "state")
_IN_LONG_FILES = ("beats", "summaries")  # which keeps the directory short
_SPARE_BLOCKS = const(11)  # for copying a pack, and for littlefs's own copying
_SPARE_BLOCKS_WHILE_HELD = const(7)
_BEAT_LOG_S = const(48 * 3600)
_COUNTS = const(5)  # the rank of all that is not an episode, which is above even a CHAMPION


class Archive:
    """The methods that write are generators, as those of `Stream` are."""

    def __init__(self, files: "Files", header: "Header", space_kib: int) -> None:
        self.is_held = False  # a host is copying, so files should stay
        signature = header.signature()
        self.streams = {name: Stream(files, name, signature, 3 if name in _IN_LONG_FILES else 1) for name in _STREAMS}
        self._files = files
        self._rate = header.rate
        self._space_kib = space_kib
        self._room_blocks = 0  # in use and free; 0 until it is measured
        for name in files.listdir(records.FOLDER):
            stream, _, ending = name.rpartition("-")
            number = ending[:6]
            if stream in self.streams and number.isdigit() and ending == number + ".bin":
                self.streams[stream].adopt(int(number))
        self.memory = EpisodeMemory(self.streams["strips"])

    def measure_again(self) -> None:
        """Asking littlefs is slow, so the room is counted. But directories grow, and others may write files."""
        self._room_blocks = 0

    def commit(self, stream: Stream, now: int) -> "Iterator[None]":
        size = stream.sizes.get(stream.newest, 0)
        growth = blocks_for(size + stream.waiting_bytes) - blocks_for(size)
        if growth:
            yield from self._make_room(growth, _COUNTS, now)
        yield from stream.commit()

    def save_state(self, state: "records.State", time: int) -> "Iterator[None]":
        """Each checkpoint is a file. The last is kept beside the new one, in case that is damaged."""
        self.measure_again()
        stream = self.streams["state"]
        parts = []
        for name in sorted(state):
            value = state[name]
            pieces = value if isinstance(value, list) else [value]
            parts += records.pieces(records.STATE, time, name.encode() + b"\0", *pieces)
        is_unfinished = stream.sizes.get(stream.newest) == 0  # a power cut left it empty
        if not (is_unfinished or self.is_held):
            for number in sorted(stream.sizes)[:-1]:
                yield from stream.remove(number)
        yield from self._make_room(blocks_for(sum(map(len, parts))), _COUNTS, time)
        yield from stream.append(stream.newest + (not is_unfinished), parts)

    def keep(self, episode: "Episode", parts: list[bytes]) -> "Iterator[None]":
        """Writes an episode, unless all that could make way for it is worth more."""
        memory = self.memory
        memory.count(episode.kind)
        rank = CHAMPION if memory.is_record(episode.kind, episode.magnitude) else episode.severity
        if parts and (yield from self._make_room(blocks_for(sum(map(len, parts))), rank, episode.time)):
            yield from memory.keep(episode, parts)

    def _make_room(self, blocks: int, rank: int, now: int) -> "Generator[None, None, bool]":
        """Returns whether there is room. No episode of a severity above `rank` is given up for it."""
        streams, memory = self.streams, self.memory
        while True:
            used = sum(stream.blocks() for stream in streams.values())
            if not self._room_blocks:
                self._room_blocks = self._space_kib // 4 or self._files.space_kib()[0] // 4 + used
            free = self._room_blocks - used
            is_short = free - blocks < (_SPARE_BLOCKS_WHILE_HELD if self.is_held else _SPARE_BLOCKS)
            if not is_short and (rank == _COUNTS or len(memory.times) < MOST_EPISODES):
                return True
            from holter.storage.eviction import least_loss, stale, thin_out

            if is_short:
                steps = stale(streams, memory, now - _BEAT_LOG_S * self._rate)
                steps = steps or least_loss(streams, memory, free, free + used - _SPARE_BLOCKS, rank)
            else:
                steps = thin_out(memory, rank)
            if steps is None:
                return False
            yield from steps
