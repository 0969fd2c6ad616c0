"""Reads back what a study had come to. It is loaded only when the board starts with a study on it."""

import struct

from holter.compat import TYPE_CHECKING
from holter.storage import records
from holter.storage.episode import SYMPTOM
from holter.storage.memory import kind_of

if TYPE_CHECKING:
    from holter.storage.archive import Archive


def last_time(archive: "Archive") -> int:
    """The latest time that anything on flash reaches."""
    end = archive.memory.end
    for stream in archive.streams.values():
        for number in sorted(stream.sizes)[-2:]:  # a power cut can leave the newest empty
            end = max(end, stream.end(number))
    return end


def last_state(archive: "Archive") -> dict[str, bytes]:
    """The checkpoint before the last stands in for any part of it that is damaged."""
    state = {}
    stream = archive.streams["state"]
    for number in sorted(stream.sizes):
        for record in stream.read(number):
            if record[0] == records.STATE:
                split = record.index(b"\0", records.HEAD_BYTES)
                state[record[records.HEAD_BYTES : split].decode()] = record[split + 1 : -4]
    return state


def history(archive: "Archive") -> tuple[bool, int]:
    """Whether the study has ended, and how many power cuts it has been through."""
    has_ended, power_cuts = False, 0
    stream = archive.streams["clock"]
    for number in stream.sizes:
        for record in stream.read(number):
            has_ended = has_ended or record[0] == records.END
            if record[0] == records.RESUME:
                power_cuts = max(power_cuts, struct.unpack(records.RESUME_FORMAT, records.payload_of(record))[0])
    return has_ended, power_cuts


def has_findings(archive: "Archive") -> bool:
    if any(kind_of(fact) == SYMPTOM for fact in archive.memory.facts):
        return True
    # Each file is read to its end, because MicroPython does not close what an abandoned generator has open.
    streams = (archive.streams["beats"], archive.streams["diary"])
    return any(sum(map(records.is_finding, stream.read(number))) for stream in streams for number in stream.sizes)
