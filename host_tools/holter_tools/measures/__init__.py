"""Measures over time, from plain arrays. Nothing here knows what a study is."""
