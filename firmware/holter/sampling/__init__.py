"""Converter in, frames out: one sample for every period of the clock, with whatever was wrong with it flagged."""
