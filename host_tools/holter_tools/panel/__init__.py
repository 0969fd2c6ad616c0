"""The simulated recorder's front panel: what its display shows, and the presses of its buttons."""

from holter_tools.panel.led_modules import LedModules
from holter_tools.panel.presses import Press, interview_presses, parse_presses
from holter_tools.panel.terminal import Panel

__all__ = ["LedModules", "Panel", "Press", "interview_presses", "parse_presses"]
