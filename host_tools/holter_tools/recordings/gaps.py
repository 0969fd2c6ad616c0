"""Long gaps, which are passed over so that a clock that jumps by days costs nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

Gaps = Sequence[tuple[int, int]]
"""Each a start and a stop, in order."""

LONG_S = 600
_PIECE = 1 << 18
_MINUTE_S = 60


def gap(length: int, value: float | np.generic = np.nan) -> Iterator[np.ndarray]:
    """Lost samples, in pieces that take no memory and cannot be written to."""
    for start in range(0, length, _PIECE):
        yield np.broadcast_to(value, min(_PIECE, length - start))


def middles_s(gaps: Iterable[tuple[float, float]], rate: float) -> Gaps:
    """The whole minutes of each long one but for its ends, which let every filter and rule come to rest."""
    seconds = ((start / rate, stop / rate) for start, stop in gaps if stop - start >= LONG_S * rate)
    return tuple(
        ((math.ceil(start / _MINUTE_S) + 2) * _MINUTE_S, (math.floor(stop / _MINUTE_S) - 2) * _MINUTE_S)
        for start, stop in seconds
    )


def in_samples(gaps_s: Gaps, rate: float) -> Gaps:
    return [(round(start * rate), round(stop * rate)) for start, stop in gaps_s]


def without_gaps(pieces: Iterable[np.ndarray], gaps: Gaps) -> Iterator[np.ndarray]:
    at, ahead = 0, list(reversed(gaps))
    for piece in pieces:
        done = 0
        while ahead and ahead[-1][0] < at + len(piece):
            start, stop = ahead[-1]
            if start > at + done:
                yield piece[done : start - at]
            done = stop - at
            if done > len(piece):
                break
            ahead.pop()
        if done < len(piece):
            yield piece[done:]
        at += len(piece)


def with_gaps(pieces: Iterable[np.ndarray], gaps: Gaps, value: float | np.generic = np.nan) -> Iterator[np.ndarray]:
    """Puts back what `without_gaps` took out."""
    at, ahead = 0, list(reversed(gaps))
    for piece in pieces:
        while ahead and ahead[-1][0] < at + len(piece):
            start, stop = ahead.pop()
            if start > at:
                yield piece[: start - at]
            yield from gap(stop - start, value)
            piece, at = piece[start - at :], stop
        yield piece
        at += len(piece)
