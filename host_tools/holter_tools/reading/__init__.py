"""The second reading: the base station reads the kept ECG again, and gives a layer of the study."""

from holter_tools.reading.model import ModelError
from holter_tools.reading.reader import read, version

__all__ = ["ModelError", "read", "version"]
