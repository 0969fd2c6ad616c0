"""PR, QRS, QT and QTc as the reader is told of them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from holter_tools.measures import intervals
from holter_tools.measures.intervals import FEWEST_BEATS, NAMES, AverageBeat
from holter_tools.report.words import DASH, counted, listed
from holter_tools.study import Counted
from holter_tools.study.layers import OTHER_LEAD
from holter_tools.study.spans import total
from holter_tools.study.waves import measured_beats

LIMITS = (
    "One filtered lead can miss where a wave begins or ends, so these can differ by 20 ms or more from a 12-lead "
    "ECG's. It cannot tell the kind of a bundle branch block, a change of the ST segment, or that a QT is safe. "
    "QTc is by Fridericia's formula."
)
_FEWEST_IN_STRIPS = 30  # beats, since strips are kept for being unusual
_LONG_PR_MS = 210  # the usual limit of 200, and the error of the measurement
_MARKED_PR_MS = 300
_WIDE_QRS_MS = 120
_LONG_QTC_MS = 500
_MOSTLY = 0.5
_SPEAKS_FOR_S = 5  # a measured beat stands for the time since the last, with any ectopic ones between


class Hourly(NamedTuple):
    start: int
    medians: dict[str, int | None]
    beat: AverageBeat


class Intervals:
    def __init__(self, study: Counted) -> None:
        self._study = study
        self.table = measured_beats(study)
        self.beats = len(self.table["time"])
        self.is_sought = "intervals" in study.measurements
        self._in_strips = study.sampled == tuple(study.signal.spans)
        self.medians = intervals.medians(self.table, _FEWEST_IN_STRIPS if self._in_strips else FEWEST_BEATS)

    @property
    def is_known(self) -> bool:
        return any(self.medians.values())

    @property
    def has_p_waves(self) -> bool:
        """Whether they lead the beats for most of the time that was measured. Fast beats do not outvote slow ones."""
        spans = np.diff(self.table["time"], prepend=self.table["time"][:1]).clip(max=_SPEAKS_FOR_S * self._study.rate)
        unread = sum(total(source.spans) for source in self._study.sources if source.analysis == OTHER_LEAD)
        led = spans[np.isfinite(self.table["pr_ms"])].sum()
        return bool(self.medians["pr_ms"] and led > _MOSTLY * (spans.sum() + unread))

    @property
    def words(self) -> str:
        """The medians, or why there are none."""
        if not self.is_known:
            where = "the strips have" if self._in_strips else "there are"
            return f"not measured, as {where} too few clean beats that were conducted normally"
        unknown = [name for key, name in NAMES.items() if not self.medians[key]]
        figures = ", ".join(f"{name} {ms} ms" for key, name in NAMES.items() if (ms := self.medians[key]))
        source = counted(self.beats, "beat") + " in the strips" * self._in_strips
        return f"{figures} (medians of {source}, in one lead)" + f"; {listed(unknown)} could not be measured" * bool(
            unknown
        )

    def remarks(self, has_findings: bool) -> list[str]:
        pr_ms, qrs_ms, qtc_ms = (self.medians[key] or 0 for key in ("pr_ms", "qrs_ms", "qtc_ms"))
        said = []
        if pr_ms > _LONG_PR_MS and self.has_p_waves:
            is_mild = pr_ms < _MARKED_PR_MS and qrs_ms < _WIDE_QRS_MS and not has_findings
            said.append(
                f"The PR interval is long ({pr_ms} ms){', which is common at rest and in fit people' * is_mild}."
            )
        if qrs_ms >= _WIDE_QRS_MS:
            said.append(f"The QRS complex is wide ({qrs_ms} ms); a 12-lead ECG can tell why.")
        elif qtc_ms >= _LONG_QTC_MS:  # a wide complex lengthens it by itself
            said.append(f"The QTc reads long ({qtc_ms} ms); only a 12-lead ECG can tell whether it is.")
        return said

    @cached_property
    def hours(self) -> list[Hourly]:
        """Those with enough beats of their commonest shape."""
        study, found = self._study, []
        for hour in study.hours if self.is_known else ():
            table = intervals.between(self.table, hour.start, hour.end)
            family = study.beats.family[np.searchsorted(study.beats.time, table["time"])]
            is_usual = family == np.bincount(family, minlength=1).argmax()
            usual = {name: column[is_usual] for name, column in table.items()}
            if beat := intervals.average_beat(usual, study.signal.millivolts, study.rate):
                found.append(Hourly(hour.start, intervals.medians(table), beat))
        return found


def figure(ms: int | None) -> str:
    return str(ms or DASH)
