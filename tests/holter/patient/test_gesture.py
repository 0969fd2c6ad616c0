import pytest

from holter.patient import diary, gesture

ONE_BUTTON = {"buttons": ["symptom"], "leds": ["status"], "characters": 0}
TAP = (0.4, 0.2)


def perform(wearer, held_s, *later):
    """Each later press is the pause before it and its length."""
    for pause_s, down_s in [(0, held_s), *later]:
        wearer.wait(pause_s)
        wearer.board.buttons["symptom"].level = 0
        wearer.wait(down_s)
        wearer.board.buttons["symptom"].level = 1
    wearer.wait(2)


@pytest.fixture(params=[ONE_BUTTON, {}], ids=["one button", "a display"])
def wearer(request, make_wearer):
    wearer = make_wearer(**request.param)
    wearer.patient.wifi_is_on = False  # it has a radio
    return wearer


@pytest.mark.parametrize(("taps", "asked"), [(2, gesture.WIFI), (3, gesture.POWER_OFF)])
def test_a_request_leaves_nothing_in_the_diary_and_a_symptom_straight_after_it_counts(wearer, taps, asked):
    perform(wearer, 4, *[TAP] * taps)
    assert wearer.patient.request == asked and wearer.diary + wearer.patient.finish() == []
    wearer.press("symptom")
    assert [entry.kind for entry in wearer.diary] == [diary.SYMPTOM]


@pytest.mark.parametrize(
    "presses",
    [
        (0.2,),
        (0.2, TAP, TAP),
        (0.2, TAP, TAP, TAP),
        (2.5, TAP, TAP),
        (4,),
        (4, TAP),
        (4, *[TAP] * 4),
        (4, TAP, (0.4, 2)),
        (4, (2, 0.2), TAP),
        (7, TAP, TAP),
        (30,),
    ],
    ids=str,
)
def test_any_other_pressing_is_a_symptom_at_its_first_moment(wearer, presses):
    began = wearer.time
    perform(wearer, *presses)
    assert not wearer.patient.request
    assert wearer.diary[0].kind == diary.SYMPTOM and wearer.diary[0].time - began <= 36


def test_the_light_flickers_only_while_letting_go_would_count(wearer):
    led = wearer.board.leds["status"]
    wearer.board.buttons["symptom"].level = 0
    flashes = []
    for seconds in (2.9, 3, 1.2, 3):
        before = led.rises
        wearer.wait(seconds)
        flashes.append(led.rises - before)
    assert flashes[0] <= 2 and flashes[1] > 10 and flashes[3] <= 1


def test_under_an_urgent_alarm_or_with_no_radio_the_request_for_wifi_is_a_symptom(wearer, make_wearer):
    wearer.patient.alarm("vf", True)
    for each in (wearer, make_wearer(**ONE_BUTTON)):
        perform(each, 4, TAP, TAP)
        assert not each.patient.request and each.diary[0].kind == diary.SYMPTOM


def test_a_mark_that_is_still_undecided_is_not_lost_when_the_study_ends(wearer):
    wearer.board.buttons["symptom"].level = 0
    wearer.wait(4)
    assert wearer.diary == [] and wearer.patient.finish()[0].kind == diary.SYMPTOM
