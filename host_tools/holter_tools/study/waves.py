"""What a layer measured of the waves, as it stands after the edits."""

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import VENTRICULAR
from holter_tools.kinds import KINDS
from holter_tools.measures.intervals import MARKS, NAMES
from holter_tools.study.layers import Table
from holter_tools.study.resolution import Resolved
from holter_tools.study.spans import merged, within
from holter_tools.study.stacking import nearest

_COLUMNS = (*NAMES, *MARKS)


def measured_beats(study: Resolved) -> Table:
    """A row for each that is still a conducted beat in good signal. There is no PR where the P waves lead nowhere."""
    table = study.measurements.get("intervals") or {"time": np.empty(0, np.int64)}
    rows = nearest(study.beats.time, table["time"], 0)
    is_conducted = np.append(study.beats.label < VENTRICULAR, False)[rows]
    kept = np.flatnonzero(is_conducted & within(table["time"], study.analysable))
    measured = {
        name: table[name][kept].astype(float) if name in table else np.full(len(kept), np.nan) for name in _COLUMNS
    }
    time = table["time"][kept]
    unled = (one for one in study.conditions if one.row.is_atrial or one.row is KINDS["av_block_3"])
    is_unled = within(time, merged((one.start, one.end + 1) for one in unled))
    measured["pr_ms"][is_unled] = measured["p_on"][is_unled] = np.nan
    return {"time": time, **measured}


def blocked_p_waves(study: Resolved, start: int, stop: int) -> NDArray[np.int64]:
    """The times of those in a stretch that no complex followed."""
    times = study.measurements.get("blocked_p", {}).get("time", np.empty(0, np.int64))
    times = times[slice(*np.searchsorted(times, (start, stop)))]
    return times[within(times, study.analysable)] if times.size else times
