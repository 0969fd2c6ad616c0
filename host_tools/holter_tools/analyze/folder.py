"""Analyses a recording into a study folder, which is changed only once the new study is whole."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from holter.samples import RATES
from holter.settings import Settings
from holter_tools.analyze.mains import find_mains_hz
from holter_tools.analyze.options import BOTH
from holter_tools.analyze.run import analyze
from holter_tools.analyze.study import holds_a_study_to_keep, move_study
from holter_tools.errors import HolterError
from holter_tools.files import draft_folder
from holter_tools.recordings import Recording
from holter_tools.recordings.sources import Source
from holter_tools.study import Counted
from holter_tools.study.history import holding


def settings_for(recording: Source, chosen: dict[str, Any]) -> Settings:
    """The recording's own rate if the board has it, and its mains frequency, unless others were chosen."""
    settings = Settings()
    if recording.rate in RATES:
        settings.set("sample_rate", int(recording.rate))
    if "mains_hz" not in chosen and isinstance(recording, Recording):
        settings.set("mains_hz", find_mains_hz(recording))
    settings.update(chosen)
    return settings


def analyze_into(
    recording: Source,
    settings: Settings,
    folder: Path,
    html: bool = False,
    advance: Callable[[float], None] = lambda seconds: None,
    reading: str = BOTH,
) -> tuple[Counted, dict[str, Any]]:
    """Replaces any study there. Returns the count, whose signal can no longer be read, and what summary.json holds."""
    from holter_tools.report import write_study

    folder.mkdir(parents=True, exist_ok=True)
    was_to_keep = holds_a_study_to_keep(folder)
    with draft_folder(folder, ".analyze-") as draft:
        study = analyze(recording, settings, draft, advance, reading)
        summary = write_study(study, draft, html)
        with holding(folder):
            if holds_a_study_to_keep(folder) and not was_to_keep:
                raise HolterError(f"the study in {folder} was edited meanwhile, and is kept; choose another folder")
            move_study(draft, folder)
    return study, summary
