"""Puts the firmware on a board: choosing its files, compiling them, copying them and testing the result."""
