"""Runs the firmware's analysis over a file, at full speed and in memory that does not grow with the file."""
