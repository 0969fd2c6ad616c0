"""The network's name and key. They have a file to themselves, which nothing copies into a study or an answer."""

import json

from holter.compat import const

FILE = "lib/holter_wifi.json"

_VERSION = const(1)
_LONGEST_NAME = const(32)
_SHORTEST_KEY = const(8)  # these two are WPA2's
_LONGEST_KEY = const(63)


def pack(name: str, key: str) -> bytes:
    return json.dumps({"version": _VERSION, "name": name, "key": key}).encode()


def unpack(data: bytes) -> tuple[str, str]:
    """Raises ValueError, whose words never quote the file."""
    try:
        fields = json.loads(data)
        is_newer = fields["version"] > _VERSION
        name, key = fields.get("name"), fields.get("key")
    except (ValueError, TypeError, KeyError):
        raise ValueError(FILE + " is damaged")
    if is_newer:
        raise ValueError(FILE + " is from a newer version of MicroHolter")
    if not (_is_plain(name, 1, _LONGEST_NAME) and _is_plain(key, _SHORTEST_KEY, _LONGEST_KEY)):
        raise ValueError(FILE + " needs a name of 1 to 32 ASCII characters, and a key of 8 to 63")
    return name, key


def _is_plain(text: object, shortest: int, longest: int) -> bool:
    return isinstance(text, str) and shortest <= len(text) <= longest and min(text) >= " " and max(text) <= "~"
