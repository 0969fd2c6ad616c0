"""Opens whatever can be analysed: a file or an array, of ECG or of RR intervals."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from holter_tools.errors import HolterError
from holter_tools.recordings import conventions
from holter_tools.recordings.leads import MOST_LEADS, open_leads
from holter_tools.recordings.opening import made_ready
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.scale import DeadLeadError
from holter_tools.recordings.tachogram import UNITS_MS, IntervalsError, Tachogram

Source = Recording | Tachogram


def open_source(
    given: Path | ArrayLike, channel: int | None, rate: float | None, unit: str | None, start: datetime | None = None
) -> Source:
    """What the user states overrules what a file does. Raises HolterError."""
    stated = channel, rate, unit
    try:
        source = open_leads(given, *stated) if isinstance(given, Path) else _open_array(given, *stated)
    except IntervalsError as error:
        source = error.tachogram
    for lead in (source, *source.others) if isinstance(source, Recording) else (source,):
        lead.began = start or lead.began
    return source


def _open_array(values: ArrayLike, channel: int | None, rate: float | None, unit: str | None) -> Source:
    """Time runs along the longer side, and the other has the leads."""
    try:
        array = np.ma.filled(np.ma.asarray(values).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError) as error:
        raise HolterError(f"a path or an array of numbers is needed, not this {type(values).__name__}") from error
    if array.ndim not in (1, 2) or not array.size:
        raise HolterError(f"the array has the shape {array.shape}; give one lead, or a column for each")
    rows = np.atleast_2d(array.T if array.ndim == 2 and array.shape[0] > array.shape[1] else array)
    chosen = conventions.choose_channel([""] * len(rows), channel)
    if unit in UNITS_MS:
        return Tachogram.of("intervals", rows[chosen], unit)
    if not rate:
        raise HolterError("an array needs its rate in Hz, as in rate=250, or unit='ms' if it holds RR intervals")
    leads, dead = [], None
    for number in range(min(len(rows), MOST_LEADS)) if channel is None else [chosen]:
        try:
            leads.append(made_ready(replace(Recording.from_millivolts(rows[number], rate), channel=number), unit))
        except DeadLeadError as error:
            dead = error
    if dead and not leads:
        raise dead
    return replace(leads[0], others=tuple(leads[1:]))
