import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.patient import diary

VERSION_1 = b"\x01\x01\x01\x40\xe2\x01\x00couplet\nsymptom\nDizziness\nseverity\nMild"

texts = st.text(st.characters(min_codepoint=32, codec="utf-8"), max_size=32)


def test_version_1_reads_as_it_always_has():
    assert vars(diary.unpack(VERSION_1)) == {
        "kind": diary.INTERVIEW,
        "time": 123456,
        "cause": "couplet",
        "outcome": diary.PARTIAL,
        "answers": [("symptom", "Dizziness"), ("severity", "Mild")],
    }


def test_a_newer_version_is_refused():
    with pytest.raises(ValueError, match="newer MicroHolter"):
        diary.unpack(b"\x02" + VERSION_1[1:])


@given(st.integers(0, 4), st.integers(0, 2**30 - 1), texts, st.integers(0, 2), st.lists(st.tuples(texts, texts)))
def test_any_entry_survives_packing(kind, time, cause, outcome, answers):
    entry = diary.Entry(kind, time, cause, outcome, answers)
    assert vars(diary.unpack(entry.pack())) == vars(entry)


@given(st.binary(max_size=30))
def test_other_bytes_are_refused_or_are_a_sound_entry(data):
    with contextlib.suppress(ValueError):
        assert diary.unpack(b"\x01" + data).pack() == b"\x01" + data
