"""All that the outputs say, worked out once."""

from holter_tools.report import diary, extremes, findings, notices
from holter_tools.report.intervals import Intervals
from holter_tools.report.strips import Strips
from holter_tools.report.variability import Variability
from holter_tools.report.words import Times
from holter_tools.study import Counted


class Content:
    def __init__(self, study: Counted) -> None:
        self.study = study
        self.times = Times(study.clock)
        self.events = study.occurrences
        self.strips = Strips(study)
        self.extremes = extremes.extremes(study, self.strips)
        self.findings = findings.rows(study, self.strips)
        self.intervals = Intervals(study)
        self.variability = Variability(study)
        self.diary = diary.Diary(study, self.strips)
        self.notices = notices.notices(study, self.times)
