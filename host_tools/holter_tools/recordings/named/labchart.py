"""LabChart's MATLAB export: one vector of every channel and block end to end, and tables that say where each lies."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.columns import Column
from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.named import Extract
from holter_tools.recordings.named.fields import PIECE

_DAY_S = 86400
_UNIX_DAY = 719529  # as MATLAB counts them


def holds(variables: dict[str, Any]) -> bool:
    return {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys()


def extract(variables: dict[str, Any], channel: int | None, folder: Path) -> Extract:
    titles = [str(title).strip() for title in np.ravel(variables["titles"])]
    chosen = choose_channel(titles, channel)

    def by_block(name: str, otherwise: float = 0) -> Any:
        table = variables.get(name, np.full(np.size(variables["datastart"]), otherwise))
        return np.reshape(table, (len(titles), -1))[chosen]

    starts, ends, rates = by_block("datastart").astype(int) - 1, by_block("dataend").astype(int), by_block("samplerate")
    scales, zeros = by_block("scaleunits", 1), by_block("scaleoffset")  # of a 16-bit export
    recorded = np.flatnonzero(starts >= 0)
    if not len(recorded):
        raise HolterError(f"its channel {titles[chosen]!r} is empty; pass --channel to read another")
    first, units = recorded[0], np.ravel(variables.get("unittext", ""))
    if np.ptp(rates[recorded]):
        raise HolterError("its blocks differ in their sample rate; export each apart")
    days = np.ravel(variables.get("blocktimes", np.zeros(len(starts))))
    end_s = 0.0
    with (folder / "rows").open("wb") as file:
        for block in recorded:
            samples = np.ravel(variables["data"])[starts[block] : ends[block]]
            start_s = max(round((days[block] - days[first]) * _DAY_S * rates[first]) / rates[first], end_s)
            for done in range(0, len(samples), PIECE):
                piece = (samples[done : done + PIECE].astype(float) + zeros[block]) * scales[block]
                file.write(np.column_stack([start_s + (done + np.arange(len(piece))) / rates[first], piece]).tobytes())
            end_s = start_s + len(samples) / rates[first]
    stated = [f"sample rate: {rates[first]}"]
    if days[first] > _UNIX_DAY:
        stated.append(f"start: {datetime(1970, 1, 1) + timedelta(seconds=round((days[first] - _UNIX_DAY) * _DAY_S))}")
    unit = str(units[int(by_block("unittextmap", 1)[first]) - 1]).strip()
    return Extract(folder / "rows", titles[chosen], chosen, Column("s", "time"), stated, unit, [], titles)
