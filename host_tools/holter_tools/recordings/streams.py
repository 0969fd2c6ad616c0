"""Steps over a signal that comes in pieces. No result depends on where the pieces were cut."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Signal = NDArray[np.float64]

_BLOCK_S = 30
_OVERLAPPING_PIECE = 1 << 16
_THINNED_PIECE = 1 << 12
_WANDER_MV = 4.0  # leaves 6 mV of the firmware's range for the complexes
_SWING_MV, _SETTLED_MV, _SETTLING_S = 2.0, 0.3, 3
_LOBES = 8  # of the resampler's sinc, on each side
_PHASES = 512


def regrouped(pieces: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Pieces of one size, and then what is left."""
    waiting: list[np.ndarray] = []
    count = 0
    for piece in pieces:
        waiting.append(piece)
        count += len(piece)
        if count >= size:
            joined = np.concatenate(waiting) if len(waiting) > 1 else piece
            whole = count - count % size
            for start in range(0, whole, size):
                yield joined[start : start + size]
            waiting, count = [joined[whole:]], count - whole
    if count:
        yield np.concatenate(waiting)


def mended(pieces: Iterable[Signal], longest: int) -> Iterator[Signal]:
    """Draws a line across each stretch of lost samples that is no longer than `longest`."""
    for window, own in overlapping(pieces, longest + 1):
        lost = np.isnan(window)
        if lost.any():
            kept = np.flatnonzero(~lost)
            short = (np.diff(kept) <= longest + 1) & np.isfinite(window[kept[:-1]]) & np.isfinite(window[kept[1:]])
            holes = np.flatnonzero(lost)
            holes = (
                holes[np.concatenate([[False], short, [False]])[np.searchsorted(kept, holes)]] if len(kept) else kept
            )
            if len(holes):
                window = window.copy()
                window[holes] = np.interp(holes, kept, window[kept])
        yield window[own]


def overlapping(pieces: Iterable[np.ndarray], margin: int) -> Iterator[tuple[np.ndarray, slice]]:
    """Each piece with what lies within `margin` of it on both sides, and the slice that is the piece itself."""
    blocks = regrouped(pieces, max(_OVERLAPPING_PIECE, margin))
    piece = next(blocks, None)
    before: list[np.ndarray] = []
    while piece is not None:
        following = next(blocks, None)
        after = [] if following is None else [following[:margin]]
        start = sum(map(len, before))
        yield np.concatenate([*before, piece, *after]), slice(start, start + len(piece))
        before, piece = [piece[-margin:]], following


def least_ahead(values: Signal, size: int) -> Signal:
    """The least of the `size` values from each one on."""
    least, covered = values.copy(), 1
    while covered < size:
        step = min(covered, size - covered)
        least[:-step] = np.minimum(least[:-step], least[step:])
        covered += step
    return least


def moving_mean(values: NDArray[np.floating], size: int) -> Signal:
    """Over about `size` values around each one, and fewer at the ends."""
    sums = np.concatenate([[0], np.cumsum(values, dtype=float)])
    middles = np.arange(len(values))
    starts, stops = np.maximum(middles - size // 2, 0), np.minimum(middles + size // 2 + 1, len(values))
    return (sums[stops] - sums[starts]) / (stops - starts)


def thinned(pieces: Iterable[Signal], factor: int) -> Iterator[Signal]:
    """Every `factor`th sample, as a triangular mean around it. It cheaply brings a sound card's rate within reach."""
    if factor == 1:
        yield from pieces
        return
    rising = np.arange(factor) / factor**2
    carried = None
    for piece in regrouped(pieces, factor * _THINNED_PIECE):
        groups = np.pad(piece, (0, -len(piece) % factor), "edge").reshape(-1, factor)
        onwards = groups @ rising
        before = np.concatenate([[piece[0] * rising.sum() if carried is None else carried], onwards[:-1]])
        yield before + groups @ (1 / factor - rising)
        carried = onwards[-1]


def centred(pieces: Iterable[Signal], rate: float) -> Iterator[Signal]:
    """Takes off the level that the signal starts at, and follows it only if it wanders out of the firmware's range.

    A signal that begins with a swing is followed until it has settled.
    An amplifier without a high-pass filter records hundreds of millivolts of electrode offset. Anything gentler is
    left for the firmware's own filter, as it would be on a board.
    """
    second = round(rate)
    offset, unsettled_s = math.nan, 0
    for piece in regrouped(pieces, _BLOCK_S * second):
        if math.isnan(offset):
            offset = _level(piece[np.isfinite(piece).argmax() // second * second :][:second])
            unsettled_s = _SETTLING_S * (abs(offset - _level(piece)) > _SWING_MV)  # as an amplifier is switched on
        if not unsettled_s and (np.abs(piece[np.isfinite(piece)] - offset) <= _WANDER_MV).all():
            yield piece - offset
            continue
        piece = piece.copy()
        for part in np.split(piece, range(second, len(piece), second)):
            level = _level(part)
            before, leeway = offset, _SETTLED_MV if unsettled_s else _WANDER_MV
            if abs(level - offset) <= leeway or math.isnan(level):
                unsettled_s = max(unsettled_s - 1, 0)
            elif unsettled_s:
                offset, unsettled_s = level, _SETTLING_S
            else:  # no farther than it must, or large slow waves would be bent
                offset = min(max(offset, level - leeway), level + leeway)
            part -= np.linspace(before, offset, len(part))
        yield piece


def _level(values: Signal) -> float:
    present = values[np.isfinite(values)]
    return float(np.partition(present, len(present) // 2)[len(present) // 2]) if len(present) else math.nan


def resampled(pieces: Iterable[Signal], source_rate: float, rate: float) -> Iterator[Signal]:
    """Interpolates with a windowed sinc and no delay. Samples that are not finite keep their place and their value.

    SciPy's resamplers take neither a stream nor a fractional rate.
    """
    if source_rate == rate:
        yield from pieces
        return
    step = source_rate / rate
    taps = _sinc_table(max(step, 1.0))
    reach = taps.shape[1] // 2
    held = np.empty(0)
    first = -reach  # the source's number for held[0]
    done = 0
    for piece in _with_margins(regrouped(pieces, round(_BLOCK_S * source_rate)), reach):
        held = np.concatenate([held, piece])
        stop = math.ceil((first + len(held) - reach) / step - 1e-6)
        if stop > done:
            yield _interpolate(held, np.arange(done, stop) * step - first, taps)
            done = stop
            spent = int(done * step) - reach - first
            held, first = held[spent:], first + spent


def _sinc_table(stretch: float) -> Signal:
    """A row of taps for each fraction of a sample."""
    reach = math.ceil(_LOBES * stretch)
    distance = np.arange(1 - reach, reach + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    taps = np.sinc(distance / stretch) * np.i0(6 * np.sqrt(1 - (distance / reach) ** 2))
    return taps / taps.sum(axis=1, keepdims=True)


def _with_margins(pieces: Iterable[Signal], margin: int) -> Iterator[Signal]:
    last = None
    for piece in pieces:
        yield piece if last is not None else np.pad(piece, (margin, 0), "edge")
        last = piece[-1]
    if last is not None:
        yield np.full(margin, last)


def _interpolate(source: Signal, positions: Signal, taps: Signal) -> Signal:
    nearest = source[np.rint(positions).astype(int)]
    present = np.isfinite(source)
    if not present.any():
        return nearest
    if not present.all():
        source = np.interp(np.arange(len(source)), np.flatnonzero(present), source[present])
    whole = positions.astype(int)
    windows = sliding_window_view(source, taps.shape[1])[whole + 1 - taps.shape[1] // 2]
    values = np.einsum("ij,ij->i", windows, taps[np.rint((positions - whole) * _PHASES).astype(int)])
    return np.where(np.isfinite(nearest), values, nearest)
