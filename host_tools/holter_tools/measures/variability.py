"""Heart-rate variability: the one table of its measures, and their values for any stretch of time."""

from typing import NamedTuple

from holter_tools.measures import complexity, reflexes, time_domain
from holter_tools.measures.series import STANDARD_S, Series, Stretch, seconds_in
from holter_tools.measures.spectrum import Spectrum, spectrum


class Measure(NamedTuple):
    key: str  # in files and tables
    name: str
    unit: str
    meaning: str
    decimals: int = 1  # that a page shows


BASIC = (
    Measure("mean_nn_ms", "Mean NN", "ms", "Mean interval between two normal beats"),
    Measure("sdnn_ms", "SDNN", "ms", "Standard deviation of those intervals"),
    Measure("sdann_ms", "SDANN", "ms", "Standard deviation of their five-minute means"),
    Measure("sdnn_index_ms", "SDNN index", "ms", "Mean of their five-minute standard deviations"),
    Measure("rmssd_ms", "RMSSD", "ms", "Root mean square of successive differences"),
    Measure("pnn50_percent", "pNN50", "%", "Successive differences of over 50 ms"),
    Measure("triangular_index", "Triangular index", "", "Their number over the height of their histogram"),
    Measure("sd1_ms", "SD1", "ms", "Spread of the Poincaré plot across its diagonal"),
    Measure("sd2_ms", "SD2", "ms", "Spread along the diagonal"),
)
MEASURES = (
    Measure("nn_intervals", "NN intervals", "", "Intervals between two normal beats", 0),
    Measure("usable_percent", "Usable", "%", "Share of the time that they fill"),
    Measure("nn_bpm", "Rate", "bpm", "Heart rate over those intervals"),
    *BASIC,
    Measure("vlf_ms2", "VLF", "ms²", "Power from 0.0033 to 0.04 Hz", 0),
    Measure("lf_ms2", "LF", "ms²", "Power from 0.04 to 0.15 Hz", 0),
    Measure("hf_ms2", "HF", "ms²", "Power from 0.15 to 0.4 Hz, where breathing lies", 0),
    Measure("lf_hf", "LF/HF", "", "Their ratio", 2),
    Measure("lf_nu", "LF share", "%", "LF over LF and HF together"),
    Measure("hf_nu", "HF share", "%", "HF over LF and HF together"),
    Measure("dfa_alpha1", "DFA α1", "", "Self-similarity over 4 to 16 beats", 2),  # noqa: RUF001
    Measure("dfa_alpha2", "DFA α2", "", "Self-similarity over 16 to 64 beats", 2),  # noqa: RUF001
    Measure("sample_entropy", "Sample entropy", "", "How hard the next interval is to foretell", 2),
    Measure("deceleration_capacity_ms", "Deceleration capacity", "ms", "Mean lengthening as the heart slows"),
    Measure("acceleration_capacity_ms", "Acceleration capacity", "ms", "Mean shortening as it quickens"),
    Measure("turbulence_pvcs", "PVCs for turbulence", "", "Single PVCs within steady sinus rhythm", 0),
    Measure("turbulence_onset_percent", "Turbulence onset", "%", "Change in the interval just after a PVC", 2),
    Measure("turbulence_slope_ms", "Turbulence slope", "ms/beat", "Steepest slowing after that"),
)

Values = dict[str, float | None]


def basic(series: Series, stretch: Stretch) -> Values:
    """The count of NN intervals, their share, and those measures that are quick. One that has too little is None."""
    series = series.within(stretch)
    return _tabled(_basic(series, stretch), (*MEASURES[:2], *BASIC))


def measure(series: Series, stretch: Stretch) -> Values:
    """The same with all of MEASURES."""
    return measure_with_spectrum(series, stretch)[0]


def measure_with_spectrum(series: Series, stretch: Stretch) -> tuple[Values, Spectrum | None]:
    series = series.within(stretch)
    found, power = _basic(series, stretch), None
    if has_enough(series, stretch):
        found |= power.powers() if (power := spectrum(series, stretch)) else {}
        for more in (complexity.fluctuation, complexity.entropy, reflexes.capacities, reflexes.turbulence):
            found |= more(series)
    return _tabled(found, MEASURES), power


def has_enough(series: Series, stretch: Stretch) -> bool:
    """NN intervals must fill half of the stretch, or as much as half of a standard one."""
    fills_half = 2 * series.nn_ms.sum() >= 1000 * min(seconds_in(stretch), STANDARD_S)
    return bool(fills_half and len(series.nn_ms) >= time_domain.FEWEST_INTERVALS)


def _basic(series: Series, stretch: Stretch) -> dict[str, float]:
    found: dict[str, float] = {"nn_intervals": len(series.nn_ms)}
    found["usable_percent"] = series.nn_ms.sum() / 10 / (seconds_in(stretch) or 1)
    return found | time_domain.spread(series) | time_domain.steps(series) if has_enough(series, stretch) else found


def _tabled(found: dict[str, float], measures: tuple[Measure, ...]) -> Values:
    """In the table's order, as plain numbers. Counts stay whole."""
    values = ((key, found.get(key)) for key, *_ in measures)
    return {key: value if isinstance(value, int | None) else float(value) for key, value in values}
