"""Puts a time into the form that a recorder takes."""

from datetime import datetime


def as_clock(when: datetime) -> dict[str, int]:
    """A time with no zone is in this computer's."""
    offset = when.utcoffset() if when.tzinfo else when.astimezone().utcoffset()
    return {"wall_s": round(when.timestamp()), "utc_offset_min": round(offset.total_seconds() / 60) if offset else 0}
