import pytest

from holter.rhythm.vf import VfDetector
from holter_tools.simulator.patient import Patient


def changes(patient, rate=360, front_end=False):
    """The second of each report, and of the onset or end that it reports."""
    detector = VfDetector(rate, 0)
    reports = (
        detector.feed(frame, number * rate // 4) for number, frame in enumerate(patient.frames(rate, front_end), 1)
    )
    return [(report.time / rate, report.start / rate) for report in reports if report]


@pytest.mark.parametrize("rhythm", ["vf", "flutter"])
@pytest.mark.parametrize(("rate", "front_end"), [(360, False), (300, True)])
def test_an_episode_is_found_soon_and_dated_back_to_its_edges(rhythm, rate, front_end):
    (raised, onset), (_, end) = changes(getattr(Patient().sinus(10), rhythm)(20).sinus(15), rate, front_end)
    assert raised <= 18
    assert (onset, end) == pytest.approx((10, 30), abs=2)


@pytest.mark.parametrize(
    "patient",
    [
        Patient().sinus(20, rate=250),
        Patient().sinus(20, rate=150, shape="bundle-branch"),
        Patient().sinus(20, rate=130, t_wave=1.2),
        Patient().af(20, 170),
        Patient().sinus(5).vt(50, 150),
        Patient().asystole(20),
        Patient().noise(20, "muscle", 2),
        Patient().noise(20, "wander", 3),
        Patient().lead_off(20, chatter=True),
    ],
    ids=["sinus", "wide", "tall T", "AF", "VT", "asystole", "muscle", "wander", "chatter"],
)
def test_fast_rhythms_and_noise_are_not_vf(patient):
    assert not changes(patient)


@pytest.mark.parametrize("hum", ["hum50", "hum60"])
@pytest.mark.parametrize("rate", [300, 360])
@pytest.mark.parametrize("mv", [1, 20])
def test_hum_is_not_vf_even_when_it_clips(hum, rate, mv):
    assert not changes(Patient().noise(15, hum, mv, over=True).asystole(15), rate, front_end=True)


def test_vf_goes_on_through_a_gap_but_not_for_ever():
    assert len(changes(Patient().vf(12).gap(2, over=True).vf(15))) == 1
    _, (_, end) = changes(Patient().vf(12).lead_off(20))
    assert end == pytest.approx(12, abs=1)
