"""The serial lines: a framed protocol on the UART and the console, and a raw REPL for mpremote on the console."""
