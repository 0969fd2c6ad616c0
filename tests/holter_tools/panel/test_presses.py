import pytest

from holter_tools.errors import HolterError
from holter_tools.panel import parse_presses

VERSION_1 = """version 1
1:30 symptom   # feels dizzy
+2 down Select
1:00:00.5 back
0.5m up
"""


def test_version_1_reads_as_it_always_has():
    assert [(press.at_s, press.button) for press in parse_presses(VERSION_1)] == [
        (30, "up"),
        (90, "symptom"),
        (92, "down"),
        (93, "select"),
        (3600.5, "back"),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("version 2", "upgrade"),
        ("10", "followed by a button"),
        ("10 ok", "no button 'ok'"),
        ("symptom 10", "not a time"),
        ("-1 up", "not a time"),
        ("1:75 up", "not a time"),
        ("nan up", "not a time"),
    ],
)
def test_a_bad_line_is_named(line, message):
    with pytest.raises(HolterError, match=f"keys.txt, line 2: .*{message}"):
        parse_presses("1 up\n" + line, "keys.txt")
