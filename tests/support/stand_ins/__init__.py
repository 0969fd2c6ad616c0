"""Hardware for the tests. These modules run on MicroPython as well as on CPython."""
