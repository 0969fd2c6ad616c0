"""What is given up when the flash is full. It is loaded only then.

Room is made among the episodes by copying the survivors of one pack onto the newest, and only then deleting it.
"""

from holter.compat import TYPE_CHECKING, const
from holter.storage import records
from holter.storage.memory import CHAMPION, EpisodeMemory, episodes_in, is_closed, kind_of, pack_of, severity_of
from holter.storage.stream import Stream, blocks_for

if TYPE_CHECKING:
    from collections.abc import Iterator

    from holter.storage.episode import Episode

# The streams in the order in which they give way, each with the percentage of the room below which it does not.
_SHARES = (("strips", 53), ("events", 1), ("alarms", 3), ("beats", 25), ("summaries", 15), ("diary", 5))
_FREED_AT_ONCE = const(8000)  # samples; giving up less at a time would copy much to gain little
_NEVER = const(0x3FFFFFFF)


def stale(streams: dict[str, Stream], memory: EpisodeMemory, beats_from: int) -> "Iterator[None] | None":
    """The steps that delete a file which nothing was promised of, if there is one."""
    packs, state, beats = memory.packs, streams["state"], streams["beats"]
    idle = set(packs.sizes) - {pack_of(fact) for fact in memory.facts} - {packs.newest}
    if idle:  # a power cut came between the copying and the deleting
        return packs.remove(min(idle))
    if len(state.sizes) > 2:  # a host was copying them
        return state.remove(min(state.sizes))
    if len(beats.sizes) > 1 and beats.end(min(beats.sizes)) < beats_from:
        return beats.remove(min(beats.sizes))
    return None


def least_loss(
    streams: dict[str, Stream], memory: EpisodeMemory, free: int, room: int, rank: int
) -> "Iterator[None] | None":
    """The steps that free some blocks, or None if an episode of this rank is not worth it. `room` is in blocks."""
    for name, share in _SHARES:
        stream = streams[name]
        if stream.blocks() * 100 <= room * share or len(stream.sizes) < 2:
            continue
        if stream is not memory.packs:
            return stream.remove(min(stream.sizes))
        severity, kind, number = _cheapest(memory)
        if number and severity > rank:
            return None
        if number and blocks_for(stream.sizes[number]) < free:
            return _recycle(memory, severity, kind, number)
    beats = streams["beats"]
    return beats.remove(min(beats.sizes)) if len(beats.sizes) > 1 else None


def thin_out(memory: EpisodeMemory, rank: int) -> "Iterator[None] | None":
    """The steps that make room in the index, or None if an episode of this rank is not worth it."""
    severity, kind, number = _cheapest(memory)
    return _recycle(memory, severity, kind, number) if number and severity <= rank else None


def _counts(memory: EpisodeMemory) -> dict[int, int]:
    counts: dict[int, int] = {}
    for fact in memory.facts:
        kind = kind_of(fact)
        counts[kind] = counts.get(kind, 0) + 1
    return counts


def _cheapest(memory: EpisodeMemory) -> tuple[int, int, int]:
    """The severity, kind and pack of the episode that would be missed least. The pack is 0 if none may go.

    It is of the lowest severity, and there of the commonest kind, and of those the soonest after another, so that what
    stays is spread over the study.
    """
    counts = _counts(memory)
    latest: dict[int, int] = {}
    best = (CHAMPION, 0, 0)
    chosen = 0
    for time, fact in zip(memory.times, memory.facts):
        kind = kind_of(fact)
        if severity_of(fact) <= best[0] and pack_of(fact) != memory.packs.newest:
            cost = (severity_of(fact), -counts[kind], time - latest[kind] if kind in latest else _NEVER)
            if cost < best and not memory.is_champion(kind, time):
                best = cost
                chosen = fact
        latest[kind] = time
    return severity_of(chosen), kind_of(chosen), pack_of(chosen)


def _recycle(memory: EpisodeMemory, severity: int, kind: int, number: int) -> "Iterator[None]":
    """Deletes a pack with some episodes that are no better than the cheapest, and keeps its others."""
    packs = memory.packs
    counts = _counts(memory)
    survivors = []
    freed = 0
    for episode in episodes_in(packs, number):
        at = memory.find(episode.kind, episode.time)
        if at < 0 or pack_of(memory.facts[at]) != number:
            continue  # a later pack has it
        is_cheap = episode.severity <= severity and 2 * counts[episode.kind] > counts[kind]
        if is_cheap and freed < _FREED_AT_ONCE and not memory.is_champion(episode.kind, episode.time):
            freed += episode.end - episode.start
        else:
            survivors.append(episode)
    while survivors:  # in batches, so that each pack that they fill ends near the end of a block
        target = memory.pack_for(survivors[0].stored_bytes)
        batch = [survivors.pop(0)]
        size = packs.sizes.get(target, packs.empty_bytes) + batch[0].stored_bytes
        while survivors and not is_closed(size, survivors[0].stored_bytes):
            size += survivors[0].stored_bytes
            batch.append(survivors.pop(0))
        yield from memory.adopt(batch, _records_of(batch, packs.read(number)), target)
    memory.forget(number)
    yield from packs.remove(number)


def _records_of(episodes: "list[Episode]", pack: "Iterator[bytes]") -> "Iterator[bytes]":
    is_wanted = False  # an episode's beats come straight after it
    for record in pack:
        time = records.time_of(record)
        if record[0] == records.EPISODE:
            kind = record[records.HEAD_BYTES]
            is_wanted = any(time == episode.time and kind == episode.kind for episode in episodes)
        elif record[0] == records.SAMPLES:
            is_wanted = any(episode.start <= time < episode.end for episode in episodes)
        if is_wanted:
            yield record
