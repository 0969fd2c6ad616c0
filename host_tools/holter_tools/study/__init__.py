"""Reads a study folder into typed objects."""

from holter_tools.study.clock import Anchor, Session, WallClock
from holter_tools.study.loader import load_study
from holter_tools.study.model import Beats, Damage, Episode, QualitySpan, Span, Study
from holter_tools.study.signal import Signal

__all__ = [
    "Anchor",
    "Beats",
    "Damage",
    "Episode",
    "QualitySpan",
    "Session",
    "Signal",
    "Span",
    "Study",
    "WallClock",
    "load_study",
]
