"""Lengths of time as people write them in scripts."""

import re

_CLOCK = re.compile(r"(?:([0-9]{1,4}):)?([0-9]{1,4}):([0-5][0-9](?:\.[0-9]+)?)")
_WITH_UNIT = re.compile(r"([0-9]{0,9}\.?[0-9]{1,20})(s|m|min|h|)")
_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}


def read_seconds(text: str) -> float | None:
    """Takes 90, 90s, 1.5m, 1:30 or 0:01:30. Returns None for anything else."""
    if match := _CLOCK.fullmatch(text):
        return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3])
    if match := _WITH_UNIT.fullmatch(text):
        return float(match[1]) * _SECONDS[match[2]]
    return None
