"""Opens all of a file's leads of ECG."""

from dataclasses import replace
from pathlib import Path

from holter_tools.errors import HolterError
from holter_tools.recordings.columns import NAMED, likeness_to_ecg
from holter_tools.recordings.conventions import names_a_holter_lead
from holter_tools.recordings.opening import open_recording
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.scale import DeadLeadError

MOST_LEADS = 3
_MOST_TRIED = 12


def open_leads(
    path: Path | str, channel: int | None = None, rate: float | None = None, unit: str | None = None
) -> Recording:
    """The first lead that is not dead, with up to two more as its `others`. With `channel`, that lead alone."""
    try:
        first = open_recording(path, channel, rate, unit)
    except HolterError as error:
        if channel is not None or not isinstance(error.__cause__, DeadLeadError):
            raise
        dead = error.__cause__.recording
        leads, _ = _beside(dead, path, rate, unit, MOST_LEADS)
        if not leads:
            raise
        leads[0].warnings.append(f"{dead.source} is flat or missing throughout, so {leads[0].source} is read")
        return replace(leads[0], others=tuple(leads[1:]))
    if channel is not None:
        return first
    others, failures = _beside(first, path, rate, unit, MOST_LEADS - 1)
    return replace(first, others=tuple(others), warnings=first.warnings + failures)


def _beside(
    first: Recording, path: Path | str, rate: float | None, unit: str | None, most: int
) -> tuple[list[Recording], list[str]]:
    """With a warning for each that cannot be read."""
    names = enumerate(first.channels)
    named = [at for at, name in names if likeness_to_ecg(name) == NAMED or names_a_holter_lead(name)]
    leads: list[Recording] = []
    failures = []
    for channel in [at for at in named if at != first.channel][:_MOST_TRIED]:
        if len(leads) == most:
            break
        try:
            lead = open_recording(path, channel, rate, unit)
        except HolterError as error:
            failures.append(f"channel {channel} is left out, as {str(error).removeprefix(f'{path}: ')}")
            continue
        if abs(lead.duration_s - first.duration_s) < 1:  # or it was not recorded beside the first
            leads.append(lead)
    return leads, failures
