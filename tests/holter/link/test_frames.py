from hypothesis import given
from hypothesis import strategies as st

from holter.link import frames

VERSION_1 = b"\x1e#AQE0EnsiZG8iOiJzdGF0dXMifYpQn9I=\n"


def test_version_1_is_written_and_read_as_it_always_has_been():
    assert frames.encode(frames.REQUEST, 0x1234, b'{"do":"status"}') == VERSION_1
    assert frames.decode(VERSION_1[1:-1]) == (1, frames.REQUEST, 0x1234, b'{"do":"status"}')


@given(st.integers(0, 255), st.integers(0, 0xFFFF), st.binary(max_size=400))
def test_any_payload_travels_as_printable_text(kind, number, payload):
    text = frames.encode(kind, number, payload)[1:-1]
    assert text.decode("ascii").isprintable()
    assert frames.decode(text) == (frames.VERSION, kind, number, payload)


def test_no_flipped_bit_or_dropped_byte_passes_for_another_frame():
    text = VERSION_1[1:-1]
    for at, byte in enumerate(text):
        for spoiled in [b"", *(bytes([byte ^ 1 << bit]) for bit in range(8))]:
            assert frames.decode(text[:at] + spoiled + text[at + 1 :]) in (None, frames.decode(text))
