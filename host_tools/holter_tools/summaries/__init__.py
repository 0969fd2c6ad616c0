"""A study's hourly tables, trends and histograms: as the recorder counted them, or counted again from the beats."""

from holter_tools.summaries.gather import EXTREMES, Histogram, Summaries, gather

__all__ = ["EXTREMES", "Histogram", "Summaries", "gather"]
