"""A study on the host: `load_study`, then `resolve`, then `count`."""

from os import PathLike

from holter_tools.study.beats import Beats
from holter_tools.study.clock import Anchor, Session, WallClock
from holter_tools.study.counting import Counted, count
from holter_tools.study.edits import FINDINGS, Edit, Pin
from holter_tools.study.findings import Finding
from holter_tools.study.history import History
from holter_tools.study.layers import Layer, Spell
from holter_tools.study.loader import load_study
from holter_tools.study.model import Damage, Episode, Study
from holter_tools.study.resolution import Resolved, resolve
from holter_tools.study.signal import Signal
from holter_tools.study.spans import QualitySpan, Span
from holter_tools.study.stored import Histogram
from holter_tools.study.totals import Totals

__all__ = [
    "FINDINGS",
    "Anchor",
    "Beats",
    "Counted",
    "Damage",
    "Edit",
    "Episode",
    "Finding",
    "Histogram",
    "Layer",
    "Pin",
    "QualitySpan",
    "Resolved",
    "Session",
    "Signal",
    "Span",
    "Spell",
    "Study",
    "Totals",
    "WallClock",
    "count",
    "load_study",
    "open_study",
    "resolve",
    "reviewed",
]


def reviewed(study: Study) -> Counted:
    """The study resolved with the edits in its folder, and counted."""
    return count(resolve(study, History.of(study).edits))


def open_study(folder: str | PathLike[str]) -> Counted:
    """What every output starts from. Raises HolterError."""
    study = load_study(folder)
    for signal in study.signals:
        signal.check()
    return reviewed(study)
