"""Variability as the reader is told of it: over the whole study, and day against night."""

from functools import cached_property
from typing import NamedTuple

from holter_tools.measures.spectrum import Spectrum
from holter_tools.measures.variability import MEASURES, Measure, Values, measure_with_spectrum
from holter_tools.report.words import DASH, counted, percent
from holter_tools.study import Counted
from holter_tools.study.variability import DAY_AND_NIGHT, daily

WHOLE = "Whole study"
_OFTEN_USABLE_PERCENT = 80
_NOT_SHOWN = ("nn_intervals", "hf_nu", "acceleration_capacity_ms")


class Period(NamedTuple):
    name: str
    values: Values
    spectrum: Spectrum | None


class Variability:
    def __init__(self, study: Counted) -> None:
        self._study = study

    @cached_property
    def periods(self) -> list[Period]:
        """The whole study, and then the day and the night if each has enough."""
        study = self._study
        whole = Period(WHOLE, *measure_with_spectrum(study.series, [(0, study.length / study.rate)]))
        stretches = {name.capitalize(): daily(study.clock, *hours) for name, hours in DAY_AND_NIGHT.items()}
        if not all(stretches.values()):
            return [whole]
        parts = [Period(name, *measure_with_spectrum(study.series, stretch)) for name, stretch in stretches.items()]
        return [whole, *parts] if all(part.values["sdnn_ms"] is not None for part in parts) else [whole]

    @property
    def rows(self) -> list[tuple[Measure, list[str]]]:
        """Each measure that has a value, with its cell for each period."""
        whole = self.periods[0].values
        known = [each for each in MEASURES if whole[each.key] is not None and each.key not in _NOT_SHOWN]
        known = [each for each in known if each.key != "turbulence_pvcs" or whole[each.key]]
        return [(each, [_cell(period.values[each.key], each) for period in self.periods]) for each in known]

    @property
    def basis(self) -> str:
        whole = self.periods[0].values
        count, share = int(whole["nn_intervals"] or 0), whole["usable_percent"] or 0
        said = f"From {counted(count, 'interval')} between normal beats, which fill {percent(share)} of the time"
        if whole["sdnn_ms"] is None:
            return f"{said}. That is too little to measure."
        return f"{said}." + " Figures from so little of it are doubtful." * (share < _OFTEN_USABLE_PERCENT)

    @property
    def hours(self) -> str:
        day, night = (f"{start:%H:%M} to {stop:%H:%M}" for start, stop in DAY_AND_NIGHT.values())
        if len(self.periods) > 1:
            return f"The day is {day} and the night {night}, by the clock and not by sleep."
        return f"Day is set against night where the clock is known, and there are beats from both {day} and {night}."


def _cell(value: float | None, measure: Measure) -> str:
    return DASH if value is None else f"{value:,.{measure.decimals}f}"
