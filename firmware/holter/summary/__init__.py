"""Beats and events in; hourly tables, trends and histograms out."""
