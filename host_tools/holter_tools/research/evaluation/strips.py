"""Scores the sets that have one label for each strip: the PhysioNet/CinC Challenges, and resting ECGs."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from holter_tools.errors import HolterError
from holter_tools.research.evaluation.findings import ASYSTOLE_S, Finding
from holter_tools.research.evaluation.tally import Tally, percent

LABELS_FILE = "labels.csv"
RHYTHMS = {"N": "normal", "A": "AF", "O": "other", "~": "noisy"}
ALARMS = {"asystole": "asystole", "ventricular_flutter_fib": "VF", "ventricular_tachycardia": "VT"}
_RESTING_AF, _RESTING_OTHER, _RESTING_NONE = "resting AF or flutter", "resting block or pacing", "resting, neither"
REFUSED = "refused"  # said of a strip that cannot be analysed at all, such as a flat one
_UNSCORED_ALARMS = ("bradycardia", "tachycardia")
_TRUTHS = {"1": "true", "0": "false"}
_ALARM_WITHIN_S = 16
_ALARM_RUN_BEATS = 5
_MISS_WEIGHT = 5

Strips = Counter[tuple[str, str]]


def read_labels(folder: Path) -> dict[str, str]:
    """Each strip's rhythm, such as `AF`, or its alarm, such as `true VT`. Alarms of rate are left out."""
    path = folder / LABELS_FILE
    try:
        rows = list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    except (UnicodeError, csv.Error) as error:
        raise HolterError(f"{path}: it is not a comma-separated table in UTF-8") from error
    if rows and rows[0][:1] == ["record"] and rows[0][-1] == "labels":
        return {row[0]: _resting(set(row[-1].split())) for row in rows[1:] if row}
    labels = {}
    for line, row in enumerate(rows, 1):
        match [cell.strip() for cell in row if cell.strip()]:
            case [name, rhythm] if rhythm.upper() in RHYTHMS:
                labels[name] = RHYTHMS[rhythm.upper()]
            case [name, alarm, truth] if alarm.lower() in ALARMS and truth in _TRUTHS:
                labels[name] = f"{_TRUTHS[truth]} {ALARMS[alarm.lower()]}"
            case [_, alarm, _] if alarm.lower() in _UNSCORED_ALARMS:
                pass
            case [name, *_] if name.lower() != "record":
                raise HolterError(
                    f"{path}, line {line}: expected a record and one of {' '.join(RHYTHMS)}, "
                    "or a record, an alarm and 1 or 0, between commas"
                )
    return labels


def _resting(diagnoses: set[str]) -> str:
    """`AVB` is block of any degree, and the first degree is no finding."""
    if diagnoses & {"AFIB", "AFLT"}:
        return _RESTING_AF
    return _RESTING_OTHER if "PACE" in diagnoses or diagnoses & {"AVB", "1AVB"} == {"AVB"} else _RESTING_NONE


def judge_strip(label: str, claims: Sequence[Finding], rate: float, length: int) -> tuple[str, list[Finding]]:
    """What the claims say of a strip, and those of them that its label shows to be false."""
    if label in RHYTHMS.values():
        fibrillation = [claim for claim in claims if claim.kind == "af"]
        said = "AF" if fibrillation else "another finding" if claims else "nothing"
        return said, {"normal": list(claims), "AF": []}.get(label, fibrillation)
    if label in (_RESTING_AF, _RESTING_OTHER, _RESTING_NONE):
        named = [claim for claim in claims if claim.kind in ("af", "block", "pacing")]
        said = (
            "AF or flutter" if any(claim.kind == "af" for claim in named) else "block or pacing" if named else "neither"
        )
        return said, named if label == _RESTING_NONE else []
    late = [claim for claim in claims if claim.end >= length - _ALARM_WITHIN_S * rate]
    if label.endswith("asystole"):
        raised = [claim for claim in late if claim.kind == "pause" and claim.end - claim.start >= ASYSTOLE_S * rate]
    else:
        raised = [c for c in late if c.kind == "vf" or (c.kind == "v_run" and c.beats >= _ALARM_RUN_BEATS)]
    return "raised" if raised else "not raised", raised if label.startswith("false") else []


def af_tally(strips: Strips) -> Tally:
    hits = strips["AF", "AF"]
    due = _count(strips, "AF")
    claimed = sum(count for (_, said), count in strips.items() if said == "AF")
    return Tally(hits, due - hits, hits, claimed - hits)


def normal_with_finding_percent(strips: Strips) -> float | None:
    flagged = strips["normal", "AF"] + strips["normal", "another finding"]
    return percent(flagged, flagged + strips["normal", "nothing"])


def resting_af_percent(strips: Strips) -> float | None:
    return percent(strips[_RESTING_AF, "AF or flutter"], _count(strips, _RESTING_AF))


def resting_false_percent(strips: Strips) -> float | None:
    false = strips[_RESTING_NONE, "AF or flutter"] + strips[_RESTING_NONE, "block or pacing"]
    return percent(false, _count(strips, _RESTING_NONE))


def _count(strips: Strips, wanted: str) -> int:
    return sum(count for (label, _), count in strips.items() if label == wanted)


def alarm_score(strips: Strips) -> float | None:
    """The 2015 challenge's score, in which a true alarm that is missed costs five times as much as a false one."""
    counts: Counter[tuple[str, str]] = Counter()
    for (label, said), count in strips.items():
        counts[label.split()[0], "raised" if said == "raised" else "not raised"] += count
    right = counts["true", "raised"] + counts["false", "not raised"]
    return percent(right, right + counts["false", "raised"] + _MISS_WEIGHT * counts["true", "not raised"])
