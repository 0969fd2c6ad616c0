import pytest

from holter_tools.simulator.patient import Patient

ANALYSE = """
from array import array
from holter import methods

def analyse(path, rate, mains_hz):
    method = methods.create("default", rate, mains_hz)
    found = []
    with open(path, "rb") as file:
        while data := file.read(rate // 2):
            found += method.feed(array("h", data))
    return [sorted(record.__dict__.items()) for record in found + method.finish()]
"""


@pytest.mark.parametrize(("rate", "mains_hz"), [(360, 50), (300, 60)])
def test_micropython_finds_the_same_beats_as_cpython(micropython, tmp_path, rate, mains_hz):
    patient = Patient().sinus(15).bigeminy(8).svt(6).sinus(4).vt(5).noise(8, "motion", 0.6).lead_off(2)
    patient.sinus(8, gain=-4).gap(0.1).af(12).noise(3, "rails", 5).sinus(6)
    path = tmp_path / "samples"
    path.write_bytes(patient.samples(rate).tobytes())
    call = f"analyse({str(path)!r}, {rate}, {mains_hz})"

    on_cpython = {}
    exec(ANALYSE, on_cpython)
    expected = eval(call, on_cpython)

    assert len(expected) > 60
    assert micropython.run(f"{ANALYSE}\nprint({call})").strip() == repr(expected)
