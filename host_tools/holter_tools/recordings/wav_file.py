"""WAV files, from a sound card or from a logger that borrows the format."""

import re
import shutil
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import AMPLE_RATE, HIGHEST_AUDIO_RATE, check_rate, choose_channel
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.scratch import Scratch
from holter_tools.recordings.streams import Signal, regrouped

_PIECE_SAMPLES = 1 << 18  # of all the channels together
_FULL_SCALE = 1 << 15
_UNKNOWN_SIZE = 0x7FFF0000  # or more: what a writer that cannot go back puts in the header
_ECG_BAND_HZ, _LEAST_IN_BAND = 70, 0.02


def open_wav(path: Path, channel: int | None, rate: float | None, scratch: Scratch) -> Recording:
    name, path = path.stem, _closed(path, scratch)
    _check_is_whole(path)
    with _opened(path) as file:
        rate, length, count = rate or file.samplerate, file.frames, file.channels
        check_rate(rate, HIGHEST_AUDIO_RATE)
        if not length:
            raise HolterError("this WAV file holds no samples")
        start = np.nan_to_num(file.read(4 * _PIECE_SAMPLES // count, always_2d=True)).std(axis=0)
    names = ["left", "right"] if count == 2 else [""] * count
    # One input of a sound card is often left open.
    chosen = choose_channel(names, int(np.argmax(start >= start.max() / 4)) if channel is None else channel)

    def pieces() -> Iterator[Signal]:
        with _opened(path) as file:
            while len(block := file.read(_PIECE_SAMPLES // count, always_2d=True)):
                yield np.where(np.isfinite(block[:, chosen]), block[:, chosen] * _FULL_SCALE, np.nan)

    if rate > AMPLE_RATE and all(_is_sound(part, rate) for part in regrouped(pieces(), round(2 * rate))):
        raise HolterError(
            f"this WAV file holds sound or silence, with next to nothing under {_ECG_BAND_HZ} Hz; "
            "an ECG that was sent as a tone has to be demodulated first"
        )
    return Recording(name, rate, length, pieces, names[chosen], channel=chosen, unit="counts")


def _is_sound(values: Signal, rate: float) -> bool:
    power = np.abs(np.fft.rfft(np.nan_to_num(values - values.mean()))) ** 2
    return bool(power[: round(_ECG_BAND_HZ * len(values) / rate)].sum() <= _LEAST_IN_BAND * power.sum())


def _closed(path: Path, scratch: Scratch) -> Path:
    """A logger that loses its power leaves the sizes at 0. Those of a copy say "up to the end" instead."""
    with path.open("rb") as file:
        unclosed = re.match(rb"(?s)RIFF.{4}(WAVEfmt .{20,200}?data)\0{4}", file.read(256))
        if not unclosed:
            return path
        copy = scratch.new_folder() / path.name
        file.seek(unclosed.end())
        with copy.open("wb") as out:
            out.write(b"RIFF" + b"\xff" * 4 + unclosed[1] + b"\xff" * 4)
            shutil.copyfileobj(file, out)
    return copy


def _check_is_whole(path: Path) -> None:
    """libsndfile reads what there is of a truncated file, and says nothing."""
    with path.open("rb") as file:
        kind, stated = struct.unpack("<4sI", file.read(8))
    size = path.stat().st_size
    if kind == b"RIFF" and size + 64 < stated < _UNKNOWN_SIZE:  # small loggers miscount their own header
        raise HolterError(f"this WAV file is truncated: it holds {size:,} of its {stated + 8:,} bytes")


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw.fileno(), closefd=False) as file:
            yield file
    except soundfile.SoundFileError as error:
        raise HolterError("this WAV file is damaged, or its samples are coded in a way that cannot be read") from error
