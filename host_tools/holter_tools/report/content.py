"""All that the outputs say, worked out once."""

from holter_tools.report import diary, families, headlines, notices, variability
from holter_tools.report.strips import Strips
from holter_tools.report.words import Times
from holter_tools.review import Reviewed
from holter_tools.summaries.events import EventIndex


class Content:
    def __init__(self, reviewed: Reviewed) -> None:
        study = self.study = reviewed.study
        self.reviewed = reviewed
        self.summaries = reviewed.summaries
        self.times = Times(study.clock)
        self.events = EventIndex(study.events, (*study.clock.power_cuts, study.length))
        self.strips = Strips(study, self.events, reviewed.withdrawn)
        self.extremes = headlines.extremes(study, self.summaries, self.events, self.strips)
        self.diary = diary.Diary(study, self.events, self.strips)
        self.families = families.census(study.beats.label, study.beats.family)
        self.intervals = variability.normal_intervals(study, self.events)
        self.variability = variability.measures(self.intervals, study.rate)
        self.notices = notices.notices(reviewed, self.times)
