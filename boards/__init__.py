"""One small module for each board: its pins, drivers and clock."""
