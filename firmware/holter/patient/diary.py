"""What the wearer told the recorder. An entry carries its own words, so it outlives a change of questions."""

import struct

from holter.compat import const

# Kinds of entry, which index KIND_NAMES.
SYMPTOM = const(0)  # a press of the symptom button, given at once; its interview follows as another entry
INTERVIEW = const(1)
DOSE = const(2)
ACTIVITY = const(3)
ACKNOWLEDGED = const(4)  # the wearer silenced the alarm named in `cause`
KIND_NAMES = ("symptom", "interview", "dose", "activity", "acknowledged")

# How far the questions got, which indexes OUTCOME_NAMES.
ANSWERED = const(0)  # the wearer reached the end, or there was nothing to ask
PARTIAL = const(1)
UNANSWERED = const(2)
OUTCOME_NAMES = ("answered", "partial", "unanswered")

NOTE = "note"  # the topic of an ACTIVITY that is a line in the wearer's own words

_VERSION = const(1)
_HEADER = "<BBBI"  # version, kind, outcome, time
_HEADER_BYTES = const(7)


class Entry:
    """One line of the diary."""

    def __init__(
        self,
        kind: int,
        time: int,
        cause: str = "",
        outcome: int = ANSWERED,
        answers: "list[tuple[str, str]] | None" = None,
    ) -> None:
        self.kind = kind
        self.time = time  # the sample that it is about: for an interview, that of the press or the episode
        self.cause = cause  # the episode or alarm behind it; empty if the wearer began it
        self.outcome = outcome
        self.answers = answers or []  # (topic, choice); a topic may have several, and a skipped one has none

    def pack(self) -> bytes:
        texts = [self.cause]
        for answer in self.answers:
            texts.extend(answer)
        return struct.pack(_HEADER, _VERSION, self.kind, self.outcome, self.time) + "\n".join(texts).encode()


def unpack(data: bytes) -> Entry:
    """Raises ValueError for anything but a whole entry of a known version."""
    if len(data) < _HEADER_BYTES:
        raise ValueError("a diary entry is cut short")
    version, kind, outcome, time = struct.unpack_from(_HEADER, data)
    if version > _VERSION:
        raise ValueError("a diary entry has version %d, which needs a newer MicroHolter" % version)
    texts = str(data[_HEADER_BYTES:], "utf-8").split("\n")
    if kind >= len(KIND_NAMES) or outcome >= len(OUTCOME_NAMES) or len(texts) % 2 == 0:
        raise ValueError("a diary entry is malformed")
    return Entry(kind, time, texts[0], outcome, [(texts[at], texts[at + 1]) for at in range(1, len(texts), 2)])
