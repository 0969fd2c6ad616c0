"""A study of several days, day by day."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from holter.rhythm.events import PAUSE
from holter_tools.report.content import Content
from holter_tools.report.findings import KINDS, row_key, standing
from holter_tools.report.words import DASH, percent
from holter_tools.study import Totals

_SHORTEST_S = 36 * 3600  # a day's study that is taken off late is still a day's


class Day(NamedTuple):
    name: str
    start: int
    stop: int
    cells: dict[str, str]  # by the column's heading


def days(content: Content) -> list[Day]:
    """None for a shorter study. A kind of finding that the study does not have gets no column."""
    study, times = content.study, content.times
    if study.length < _SHORTEST_S * study.rate:
        return []
    keys = {row.key for row in content.findings if row.total}
    findings = standing(study)
    found = []
    for name, group in groupby(study.hours, lambda hour: times.day((hour.start + hour.end) // 2)):
        hours = list(group)
        totals, start, stop = Totals(hours), hours[0].start, hours[-1].end
        counts = Counter(row_key(finding) for finding in findings if start <= finding.start < stop)
        is_logged = not any(start <= hour.start < stop for hour in study.stand_ins)
        rates = {"Min bpm": totals.min_bpm, "Mean bpm": totals.mean_bpm, "Max bpm": totals.max_bpm}
        burdens = {"V": totals.v_burden_percent, "S": totals.s_burden_percent, "AF": totals.af_burden_percent}
        burdens = burdens if study.has_waveform else {}
        cells = {"Analysable": f"{totals.sum('analysable_s') / 3600:.1f} h", "Beats": f"{totals.beats:,}"}
        cells |= {head: str(bpm or DASH) for head, bpm in rates.items()}
        cells |= {head: DASH if share is None else percent(share) for head, share in burdens.items()}
        for key, kind in KINDS.items():
            if key in keys and kind.short:
                is_listed = is_logged or kind.lasts or PAUSE in kind.events
                cells[kind.short] = f"{counts[key] if is_listed else totals.count(*kind.events):,}"
        if symptoms := content.diary.symptoms:
            cells["Symptoms"] = str(sum(start <= line.time < stop for line in symptoms))
        found.append(Day(name, start, stop, cells))
    return found
