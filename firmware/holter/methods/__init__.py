"""The selectable methods of beat analysis. Only the chosen one is imported, so the others can stay off the board."""

from holter.beats.method import Method

DEFAULT = "default"
NAMES = (DEFAULT, "bedside", "portable", "anomaly", "slope", "correlation")


def module_name(name: str) -> str:
    """The module or package that holds a method's `Analyser` class."""
    if name not in NAMES:
        raise ValueError("there is no method '%s'; choose from %s" % (name, ", ".join(NAMES)))
    return "holter.beats.analyser" if name == DEFAULT else "holter.methods." + name


def create(name: str, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> Method:
    """Raises ImportError if the method is not installed."""
    module = __import__(module_name(name), None, None, ("Analyser",))
    return module.Analyser(rate, mains_hz, start, first_family)
