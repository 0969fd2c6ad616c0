"""The base station's end of the serial link."""
