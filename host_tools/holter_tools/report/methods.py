"""A paragraph for a paper's methods. Every figure in it comes from the code that it describes."""

import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

from holter import __version__
from holter.settings import Settings, names
from holter_tools.measures import complexity, reflexes, series, spectrum
from holter_tools.report.words import counted, listed
from holter_tools.study import Counted
from holter_tools.study.layers import READING
from holter_tools.study.variability import DAY_AND_NIGHT

_TOLD_APART = ("method", "sample_rate", "mains_hz")


class Making(NamedTuple):
    """How one study was made, in plain values that JSON can keep."""

    has_waveform: bool
    analyses: list[str]
    rate: int
    mains_hz: int
    settings: list[str]  # that are not the defaults
    is_reviewed: bool

    @classmethod
    def of(cls, study: Counted) -> "Making":
        settings, usual = study.settings_at(0), Settings()
        changed = (name for name in names() if name not in _TOLD_APART and settings.get(name) != usual.get(name))
        return cls(
            study.has_waveform,
            study.provenance.split("; "),
            study.rate,
            settings.mains_hz,
            [f"{name}={settings.get(name)}" for name in changed],
            bool(study.review.edits),
        )


def paragraph(made: Sequence[Making], strict: bool, options: Iterable[str] = ()) -> str:
    """`options` are what the user said of the files, such as "channel 1"."""
    libraries = f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}"
    said = [f"MicroHolter {__version__} ({libraries}) analysed {counted(len(made), 'recording')}."]
    if options := list(options):
        said.append(f"The files were read with {listed(options)}.")
    if ecgs := [each for each in made if each.has_waveform]:
        said += _of_ecg(ecgs)
    if len(ecgs) < len(made):
        said.append(
            f"In the {counted(len(made) - len(ecgs), 'recording')} of RR intervals alone, early beats were told by "
            "their timing, intervals of 2 s or more were left out, and no arrhythmia was looked for."
        )
    reviewed = sum(each.is_reviewed for each in made)
    said.append(f"The labels of {reviewed} were edited in review." if reviewed else "The labels were not reviewed.")
    return " ".join([*said, *_of_variability(strict)])


def _of_ecg(made: Sequence[Making]) -> list[str]:
    def each(values: Iterable[Any]) -> list[str]:
        return list(dict.fromkeys(map(str, values)))

    analyses = each(name for one in made for name in one.analyses)
    settings = each(setting for one in made for setting in one.settings)
    data = "the MIT-BIH Arrhythmia Database (Moody and Mark, 2001) and other databases of PhysioNet"
    data += " (Goldberger et al., 2000)"
    if any(name.startswith(READING) for name in analyses):
        data += ", PTB-XL (Wagner et al., 2020) and the Chapman-Shaoxing database (Zheng et al., 2020)"
    return [
        f"The ECG was analysed at {' or '.join(each(one.rate for one in made))} Hz, "
        f"with a filter for {' or '.join(each(one.mains_hz for one in made))} Hz mains "
        f"and {listed(settings) + ', and otherwise ' if settings else ''}the default settings.",
        f"Beats were found and labelled automatically ({'; '.join(analyses)}), by methods developed on {data}.",
        "Where the signal was kept, each beat was timed to a fraction of a sample by cross-correlation with the "
        "median of its neighbours.",
    ]


def _of_variability(strict: bool) -> list[str]:
    bands = listed([f"{name.upper()} {low:g} to {high:g} Hz" for name, (low, high, _) in spectrum.BANDS.items()])
    boxes = listed([f"{sizes[0]} to {sizes[-1]}" for sizes in complexity.DFA_BOXES.values()])
    day, night = (f"{start:%H:%M} to {stop:%H:%M}" for start, stop in DAY_AND_NIGHT.values())
    stricter = (
        f", and so were those over {series.STRICT_SHARE * 100:g} % from the median of the "
        f"{2 * series.STRICT_NEIGHBOURS + 1} around them"
    )
    return [
        "NN intervals were those between two normal beats in analysable signal, outside detected atrial fibrillation, "
        "flutter and heart block. "
        "Those over 2.5 s or outside two thirds to five thirds of the running mean were left out"
        f"{stricter * strict}; none was replaced.",
        "Time-domain measures and bands follow the Task Force of the ESC and NASPE (1996).",
        f"Spectra are by Welch's method ({bands}): the intervals were interpolated at {spectrum.RESAMPLING_HZ} Hz with "
        f"a cubic spline, and Hann-windowed, linearly detrended segments of {series.STANDARD_S} s that overlapped by "
        f"half or more were averaged if NN intervals filled {spectrum.LEAST_USABLE * 100:g} % of them.",
        f"Detrended fluctuation analysis used boxes of {boxes} beats (Peng et al., 1995), and sample entropy "
        f"m = {complexity.PATTERN} and r = {complexity.TOLERANCE} SD (Richman and Moorman, 2000).",
        f"Deceleration capacity follows Bauer et al. (2006), with steps of up to "
        f"{reflexes.LARGEST_ANCHOR_STEP * 100:g} % as anchors, and heart rate turbulence Schmidt et al. (1999) and "
        f"Bauer et al. (2008), from {reflexes.FEWEST_PVCS} or more ventricular beats.",
        f"Day was {day} and night {night}.",
    ]
