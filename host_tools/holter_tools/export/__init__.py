"""Writes a study in the formats that other programs read."""

from holter_tools.export.exporter import FORMATS, export_study

__all__ = ["FORMATS", "export_study"]
