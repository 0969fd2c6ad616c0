"""Text tables, as people save them."""

from dataclasses import replace

from holter_tools.recordings import statements
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.tachogram import IntervalsError
from holter_tools.recordings.text.decoding import TextFile
from holter_tools.recordings.text.interval_tables import read_column
from holter_tools.recordings.text.layout import find_layout
from holter_tools.recordings.text.makers import Described
from holter_tools.recordings.text.rows import Rows
from holter_tools.recordings.timing import Table, evenly_sampled


def open_table(
    file: TextFile, channel: int | None, rate: float | None, unit: str | None, described: Described
) -> Recording:
    """`described` is what another file says of its columns, if any does. Raises IntervalsError."""
    layout = find_layout(file, channel, described)
    if tachogram := read_column(file, layout, rate, unit):
        raise IntervalsError(tachogram)
    passes: list[Rows] = []

    def read() -> Rows:
        passes[:] = [Rows(file, layout)]
        return passes[0]

    clock = layout.clock.column if layout.clock else None
    table = Table(read, clock, statements.stated_rate(layout.statements), file.estimate_lines() * len(layout.samples))
    recording = evenly_sampled(file.path.stem, table, rate)
    return replace(
        recording,
        lead=layout.lead,
        channel=layout.channel,
        channels=layout.channels,
        unit=statements.stated_unit(layout.samples[0].column.name, layout.statements),
        began=layout.start(len(layout.samples) / recording.rate) if recording.is_continuous else None,
        warnings=passes[0].warnings() + recording.warnings,
    )
