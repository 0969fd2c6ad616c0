"""The two ways to a study."""

import warnings
from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from holter_tools.accelerate import accelerate
from holter_tools.analyze import run
from holter_tools.analyze.folder import analyze_into, settings_for
from holter_tools.analyze.study import holds_a_study_to_keep
from holter_tools.cohort.gathering import is_study
from holter_tools.errors import HolterError
from holter_tools.recordings.scratch import Scratch
from holter_tools.recordings.sources import open_source
from holter_tools.study import open_study
from microholter.arguments import Reading, Unit, checked, in_python, moment, worded_for_python
from microholter.study import Study


def analyze(
    source: str | PathLike[str] | ArrayLike,
    rate: float | None = None,
    *,
    channel: int | None = None,
    unit: Unit | None = None,
    start: datetime | str | None = None,
    reading: Reading = "both",
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
) -> Study:
    """Analyses an ECG, or RR intervals, as `holter analyze` does. Raises HolterError.

    Args:
        source: A file, or an array of millivolts with NaN for lost samples. A study folder is opened as it is.
        rate: In Hz. An array needs it, and for a file it overrules what that says.
        channel: The one lead to use, counting from 0. Otherwise up to three are.
        unit: Of the values. With "ms" or "s" they are RR intervals.
        start: When the recording began, which gives it times of day.
        reading: With "board" there is no second reading, and so no PR, QRS or QT.
        method: Of beat analysis, if not the default.
        settings: Any others of the board's, such as {"mains_hz": 60}.
        out: A folder to keep the study in. Otherwise it lasts as long as what is returned.
    """
    options = checked(channel, rate, unit, method, settings, reading)
    path = Path(source) if isinstance(source, str | PathLike) else None
    if path and is_study(path):
        if any(given is not None for given in (rate, channel, unit, start, method, settings, out)):
            raise HolterError(f"{path} is a study already, so it takes no other argument")
        return open(path)
    if path and path.is_dir():
        raise HolterError(f"{path} is a folder and no study; microholter.cohort analyses a folder of files")
    if out is not None and holds_a_study_to_keep(Path(out)):
        raise HolterError(f"{out} holds a reviewed or recorded study, which would be lost; choose another folder")
    accelerate()
    with worded_for_python():
        given: Any = path or source
        opened = open_source(
            given, options.channel, options.rate, options.unit, None if start is None else moment(start)
        )
    for warning in opened.warnings:
        warnings.warn(f"{opened.name}: {in_python(warning)}", stacklevel=2)
    chosen = settings_for(opened, options.settings)
    if out is not None:
        analyze_into(opened, chosen, Path(out), reading=reading)
        return open(out)
    scratch = Scratch()
    return Study(run.analyze(opened, chosen, scratch.new_folder(), reading=reading), scratch)


def open(folder: str | PathLike[str]) -> Study:
    """Opens a study folder, with its review's edits applied. Raises HolterError."""
    if Path(folder).is_file():
        raise HolterError(f"{folder} is a file and no study folder; microholter.analyze reads a file")
    return Study(open_study(folder))
