"""Finds the beats of a long recording on a second core, while this one does all the rest."""

import os
import pickle
import signal
import subprocess
import sys
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import IO, Any

from holter import methods
from holter.beats.method import Method
from holter.beats.records import Beat, Quality
from holter.compat import Ints
from holter.samples import FRAMES_PER_SECOND
from holter.settings import Settings
from holter_tools.accelerate import accelerate
from holter_tools.errors import HolterError

_BATCH_FRAMES = 1200

_Step = tuple[list[Beat | Quality], int]  # what a method returned, and how far it had then settled


class MethodAhead(Method):
    """Gives what the real method, in another process, made of each frame. Feed it what `frames` yields."""

    def __init__(self, settings: Settings, requests: IO[bytes], answers: IO[bytes]) -> None:
        super().__init__(settings.sample_rate, settings.mains_hz)
        self._requests, self._answers = requests, answers
        self._steps: Iterator[_Step] = iter(())
        self._normal_beat = b""

    def frames(self, frames: Iterable[Ints]) -> Iterator[Ints]:
        """Only one process sends at a time, so a full pipe cannot stop both."""
        frames = iter(frames)
        batch = list(islice(frames, _BATCH_FRAMES))
        self._send(batch)
        while batch:
            following = list(islice(frames, _BATCH_FRAMES))
            self._steps = iter(self._receive())
            self._send(following)
            yield from batch
            batch = following

    def feed(self, frame: Ints) -> list[Beat | Quality]:
        self.time += len(frame)
        found, self.settled = next(self._steps)
        return found

    def finish(self) -> list[Beat | Quality]:
        found: list[Beat | Quality]
        found, self.settled, self._normal_beat = self._receive()
        return found

    def pack_normal_beat(self) -> bytes:
        return self._normal_beat

    def _send(self, batch: list[Ints]) -> None:
        with suppress(OSError):  # which the next `_receive` reports
            _write(self._requests, b"".join(batch))

    def _receive(self) -> Any:
        try:
            return pickle.load(self._answers)
        except (EOFError, pickle.UnpicklingError) as error:
            raise HolterError("the process that was finding the beats has stopped") from error


@contextmanager
def method_ahead(settings: Settings) -> Iterator[MethodAhead]:
    """It does without `multiprocessing`, which would run the caller's script a second time."""
    command = [sys.executable, "-P", "-m", __name__, settings.method, str(settings.sample_rate), str(settings.mains_hz)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
    try:
        assert process.stdin and process.stdout
        yield MethodAhead(settings, process.stdin, process.stdout)
    finally:
        process.kill()
        with suppress(OSError), process:  # closes the pipes, and waits
            pass


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve(method: Method, requests: IO[bytes], answers: IO[bytes]) -> None:
    """An empty batch ends the recording."""
    size = method.rate // FRAMES_PER_SECOND
    while batch := array("h", pickle.load(requests)):
        _write(answers, [(method.feed(batch[at : at + size]), method.settled) for at in range(0, len(batch), size)])
    _write(answers, (method.finish(), method.settled, method.pack_normal_beat()))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the first process, which then ends this one
    accelerate()
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):  # the first process was killed
        _serve(methods.create(sys.argv[1], *map(int, sys.argv[2:])), sys.stdin.buffer, sys.stdout.buffer)
