"""Wears the recorder for a long time, to see that its heap stays level and never falls into pieces too small to use."""
