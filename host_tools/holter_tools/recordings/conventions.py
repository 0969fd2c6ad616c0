"""What the formats have in common: the names of units and leads, and the limits of what is read."""

import re
from collections.abc import Sequence

from holter_tools.errors import HolterError

LOWEST_RATE, HIGHEST_RATE = 50, 16384
AMPLE_RATE = 2048  # nothing in an ECG needs more, so a faster one is thinned as it is read
HIGHEST_AUDIO_RATE = 384_000
SHORTEST_S, LONGEST_DAYS = 8, 14
_RATE_TOLERANCE = 0.01  # a rate that was measured from time stamps is never quite the nominal one

_MILLIVOLTS_PER = {"v": 1e3, "volt": 1e3, "mv": 1.0, "millivolt": 1.0, "uv": 1e-3, "microvolt": 1e-3, "nv": 1e-6}
_ECG_NAME = re.compile(r"e[ck]g|^(lead[ _]?)?(ml)?(i{1,3}|av[rlf]|m?(v|cl)\d?)$|^lead[ _]?\d", re.IGNORECASE)


def millivolts_per(unit: str) -> float | None:
    """None if the unit is not a voltage. It may be a multiple of one, such as "2.5 uV"."""
    if multiple := re.fullmatch(r"(\d+\.?\d*(?:e[-+]\d+)?) (\w+)", unit):
        return float(multiple[1]) * (millivolts_per(multiple[2]) or 0) or None
    plain = unit.strip().lower().replace("\N{MICRO SIGN}", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
    return _MILLIVOLTS_PER.get(plain.removesuffix("s") if "volt" in plain else plain)


def names_an_ecg(name: str) -> bool:
    return bool(_ECG_NAME.search(name.strip()))


def names_a_holter_lead(name: str) -> bool:
    """Such as CM5, D3 or V4-V5. These names are too short to choose the first lead by."""
    return bool(re.fullmatch(r"c[cms]\d|d[123]|mod\.? ?v\d|v\d-v\d|es|as|ai", name.strip(), re.IGNORECASE))


def choose_channel(names: Sequence[str], channel: int | None) -> int:
    """The channel that was asked for, or else the first that is named as an ECG, or else the first."""
    if not names:
        raise HolterError("it holds no signals")
    if channel is None:
        return next((index for index, name in enumerate(names) if names_an_ecg(name)), 0)
    if not 0 <= channel < len(names):
        raise HolterError(f"there is no channel {channel}; --channel takes {list_channels(names)}")
    return channel


def list_channels(names: Sequence[str]) -> str:
    listed = ", ".join(f"{index} ({name})" if name else str(index) for index, name in enumerate(names[:16]))
    return listed + (f" and so on to {len(names) - 1}" if len(names) > 16 else "")


def is_readable_rate(rate: float, highest: int = HIGHEST_RATE) -> bool:
    return LOWEST_RATE * (1 - _RATE_TOLERANCE) <= rate <= highest * (1 + _RATE_TOLERANCE)


def check_rate(rate: float, highest: int = HIGHEST_RATE) -> None:
    if not is_readable_rate(rate, highest):
        raise HolterError(
            f"its sample rate is {rate:g} Hz, and {LOWEST_RATE} to {highest} Hz can be read; "
            "if that is not its rate, pass --rate"
        )


def check_not_too_long(duration_s: float) -> None:
    days = duration_s / 86400
    if days > LONGEST_DAYS * (1 + _RATE_TOLERANCE):
        raise HolterError(f"it lasts {days:.1f} days, and at most {LONGEST_DAYS} can be read")


def check_not_too_short(duration_s: float) -> None:
    if duration_s < SHORTEST_S * (1 - _RATE_TOLERANCE):
        raise HolterError(f"it lasts {duration_s:.1f} s, and at least {SHORTEST_S} s are needed")
