"""How the board alone does when the ventricles stop, and when it is switched on in the middle of a rhythm.

python -m benchmarks.alarms data/mitdb --records ds1
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from holter.analysis import Analysis
from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event
from holter_tools.accelerate import accelerate
from holter_tools.annotations.marks import read_marks
from holter_tools.recordings import frames_from_millivolts
from holter_tools.research.evaluation.database import find_records
from holter_tools.research.training import corpus
from holter_tools.research.training.blocks import without_complexes
from holter_tools.research.training.corpus import RATE, Ecg, Floats, Known

_STANDSTILLS_AT_S = (180, 900, 1500)
_OPENING_S = 12


def lead_of(record: Path, channel: int = 0) -> Ecg:
    signal = np.nan_to_num(corpus.lead(record.parent, record.name, channel), posinf=0)
    return corpus.annotated(read_marks(record, rate=RATE), signal, marks_af=True)


def analysed(millivolts: Floats, checkpoint: bytes = b"") -> tuple[list[Event], bytes]:
    """The events, each as it ended, and the checkpoint."""
    analysis = Analysis(RATE)
    if checkpoint:
        analysis.restore(checkpoint)
    found = [*chain.from_iterable(map(analysis.feed, frames_from_millivolts(millivolts, RATE, RATE)))]
    found += analysis.finish()
    return [one for one in found if isinstance(one, Event) and one.end != ONGOING], analysis.checkpoint()


def asystoles_s(ecg: Ecg, start_s: int) -> list[float]:
    """What is alarmed once the complexes and T waves of 30 s have been taken out, a minute into the analysis."""
    ecg = ecg.cut((start_s - 60) * RATE, (start_s + 40) * RATE)
    cut = without_complexes(ecg, (ecg.beats >= 60 * RATE) & (ecg.beats < 90 * RATE), np.random.default_rng(start_s))
    return [(one.end - one.start) / RATE for one in analysed(cut.millivolts)[0] if one.kind == kinds.ASYSTOLE]


def openings(ecg: Ecg) -> Iterator[tuple[bool, Floats]]:
    """Stretches that begin with ten fast beats: whether those are VT, or else the stretch has no V beat at all."""
    is_v, latest = np.isin(ecg.classes, ["V", "F"]), -_OPENING_S * RATE
    for row in np.flatnonzero(np.convolve(np.diff(ecg.beats) < 0.6 * RATE, np.ones(10), "valid") == 10):
        start, is_vt = max(ecg.beats[row] - RATE // 6, 0), bool(is_v[row : row + 11].all())
        part = ecg.cut(start, start + _OPENING_S * RATE)
        is_plain = is_vt or not np.isin(part.classes, ["V", "F"]).any()
        if start - latest >= _OPENING_S * RATE * (0.5 if is_vt else 2) and is_plain and Known.VF not in part.known:
            latest = start
            yield is_vt, part.millivolts


def has_run(millivolts: Floats, checkpoint: bytes = b"") -> bool:
    return any(one.kind in kinds.RUNS for one in analysed(millivolts, checkpoint)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--records", nargs="*", default=())
    arguments = parser.parse_args()
    accelerate()
    trials: Counter[str] = Counter()
    hits: Counter[str] = Counter()

    def note(what: str, hit: bool) -> None:
        trials[what] += 1
        hits[what] += hit

    for record in find_records(arguments.folder, arguments.records):
        ecg = lead_of(record)
        for start_s in _STANDSTILLS_AT_S:
            if (start_s + 40) * RATE < len(ecg.millivolts):
                found_s = asystoles_s(ecg, start_s)
                note("Standstills alarmed as asystole", bool(found_s))
                note("... as one of 24 s or more", max(found_s, default=0) >= 24)
        learned = analysed(ecg.millivolts[: 60 * RATE])[1]
        for is_vt, signal in openings(ecg):
            for when, checkpoint in (("start", b""), ("reboot", learned)):
                note(
                    f"Runs claimed at a {when} in {'VT' if is_vt else 'another fast rhythm'}",
                    has_run(signal, checkpoint),
                )
        moved = lead_of(record, 1).cut(60 * RATE, 90 * RATE)
        if "VV" not in "".join(moved.classes):
            note("Runs claimed after a reboot into the other lead", has_run(moved.millivolts, learned))
    for what in trials:
        print(f"{what}: {hits[what]} of {trials[what]}")


if __name__ == "__main__":
    main()
