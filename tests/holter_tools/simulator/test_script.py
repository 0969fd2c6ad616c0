import pytest

from holter_tools.errors import HolterError
from holter_tools.simulator.patient import Patient
from holter_tools.simulator.script import parse_patient

VERSION_1 = """
version 1
sinus 1m rate=64   # at rest
times 2
  beats NVN
  times 2
    vt 4 rate=150
  end
end
noise 5s motion mv=0.3 over
af 20 pvc-share=0.1
set shape=bundle-branch gain=-1
lead-off 2.5s chatter
pause 3s
"""


def test_a_version_1_script_is_the_same_as_the_calls_that_it_names():
    expected = Patient().sinus(60, rate=64)
    for _ in range(2):
        expected.beats("NVN").vt(4, 150).vt(4, 150)
    expected.noise(5, "motion", 0.3, over=True).af(20, pvc_share=0.1)
    expected.set(shape="bundle-branch", gain=-1).lead_off(2.5, chatter=True).pause(3)
    patient = parse_patient(VERSION_1)
    assert (patient.true_beats, patient.spans) == (expected.true_beats, expected.spans)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("version 2", "upgrade"),
        ("waltz 10", "no step 'waltz'"),
        ("sinus", "missing a required argument: 'seconds'"),
        ("sinus soon", "'soon' is not a duration"),
        ("sinus -5", "not a duration"),
        ("sinus 5 6", "one value too many"),
        ("sinus 5 rate=0", "rate must be from 10 to 350"),
        ("sinus 5 rate=nan", "rate must be from"),
        ("sinus 5 colour=3", "no trait 'colour'"),
        ("sinus 1000h", "72 hours at most"),
        ("drift 5 shape=paced", "cannot drift"),
        ("beats NXN", "letters"),
        ("vt 2.5", "whole number"),
        ("noise 5 thunder", "kind of noise"),
        ("pause 0", "100 ms"),
        ("times 3", "a loop is"),
        ("end", "a loop is"),
    ],
)
def test_a_bad_line_is_refused_with_its_number_and_cause(line, cause):
    with pytest.raises(HolterError, match=f"mine.txt, line 2: .*{cause}"):
        parse_patient(f"sinus 5\n{line}", "mine.txt")


def test_a_script_with_no_signal_is_refused():
    with pytest.raises(HolterError, match="describes no signal"):
        parse_patient("# nothing yet")
