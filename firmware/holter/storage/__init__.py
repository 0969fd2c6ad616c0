"""Keeps a study on flash, and on an SD card if there is one. docs/formats.md specifies what is written."""
