import pytest

from holter.beats.records import GOOD, LEAD_OFF
from holter.patient import diary


def test_an_idle_display_is_dark_and_its_bus_silent(wearer):
    writes = wearer.bus.writes
    assert wearer.wait(60) == []
    assert wearer.bus.writes == writes
    assert wearer.board.leds["status"].rises == 15
    assert wearer.board.buzzer.rises == 0


def test_the_menu_shows_time_rate_leads_battery_and_the_last_hour_and_then_goes_dark(wearer):
    pages = [wearer.press("down") for _ in range(5)]
    assert pages == ["14:05  72 BPM", "LEADS ON", "BATTERY 81%", "1 H: 4321 BEATS", "1 H: 12 V 3 S"]
    assert wearer.wait(16) == [""]


def test_the_menu_follows_the_heart_rate_and_shows_what_is_unknown_as_unknown(wearer):
    wearer.press("select")
    wearer.condition.update(minute_of_day=-1, heart_rate=0, battery_percent=-1)
    assert wearer.wait(1) == ["--:--  -- BPM"]
    assert wearer.press("down", "down") == "BATTERY UNKNOWN"


@pytest.mark.parametrize(
    ("page", "choice", "kind", "answer"),
    [
        ("MARK A DOSE", "EXTRA DOSE", diary.DOSE, ("dose", "Extra dose")),
        ("MARK AN ACTIVITY", "EXERCISE", diary.ACTIVITY, ("activity", "Exercise")),
    ],
)
def test_a_dose_or_an_activity_can_be_marked(wearer, page, choice, kind, answer):
    wearer.choose(page, choice)
    assert [(entry.kind, entry.answers) for entry in wearer.diary] == [(kind, [answer])]


def test_a_dose_stands_if_its_question_times_out_but_not_if_the_wearer_goes_back(wearer):
    wearer.choose("MARK A DOSE")
    wearer.press("back")
    assert wearer.diary == []
    wearer.choose("MARK A DOSE")
    wearer.wait(61)
    assert [entry.kind for entry in wearer.diary] == [diary.DOSE]


def test_an_urgent_alarm_takes_over_an_interview_until_it_is_acknowledged(wearer):
    wearer.press("symptom")
    wearer.choose("NONE")
    wearer.patient.alarm("asystole", True)
    assert wearer.wait(3) == ["ASYSTOLE"]
    assert wearer.press("down", "back") == "ASYSTOLE"
    assert wearer.board.buzzer.rises > 10 and wearer.board.leds["alarm"].rises > 10
    assert wearer.press("select") == "WHAT WERE YOU DOING?"
    assert (wearer.diary[-1].kind, wearer.diary[-1].cause) == (diary.ACKNOWLEDGED, "asystole")
    beeps = wearer.board.buzzer.rises
    wearer.wait(5)
    assert (wearer.board.buzzer.rises, wearer.board.buzzer.level) == (beeps, 0)


def test_an_urgent_alarm_sounds_in_the_quiet_hours_unless_the_buzzer_is_off(wearer):
    wearer.condition["minute_of_day"] = 3 * 60
    wearer.settings.set("buzzer", "off")
    wearer.patient.alarm("vf", True)
    assert wearer.wait(3) == ["VF"]
    assert wearer.board.buzzer.rises == 0
    wearer.settings.set("buzzer", "on")
    wearer.wait(2)
    assert wearer.board.buzzer.rises > 0


def test_a_symptom_can_be_marked_during_an_urgent_alarm(wearer):
    wearer.patient.alarm("vf", True)
    assert wearer.press("symptom") == "VF"
    assert [entry.kind for entry in wearer.diary] == [diary.SYMPTOM]


def test_a_lesser_alarm_only_blinks_until_the_wearer_looks(wearer):
    wearer.patient.alarm("bigeminy", False)
    assert wearer.wait(9) == []
    assert wearer.board.leds["alarm"].rises == 2
    assert wearer.press("select") == "BIGEMINY"
    assert wearer.diary == []
    assert wearer.press("select") == "ACKNOWLEDGED"
    assert wearer.diary[0].kind == diary.ACKNOWLEDGED


def test_a_lesser_alarm_does_not_stand_in_the_way_of_marking_a_dose(wearer):
    wearer.patient.alarm("bigeminy", False)
    wearer.choose("MARK A DOSE", "LATE DOSE")
    assert [entry.kind for entry in wearer.diary] == [diary.DOSE]


def test_a_loose_electrode_is_prompted_for_after_ten_seconds_and_every_five_minutes(wearer):
    wearer.condition["quality"] = LEAD_OFF
    assert wearer.wait(8) == []
    assert wearer.wait(3) == ["CHECK ELECTRODES"]
    assert wearer.board.buzzer.rises == 3
    assert wearer.wait(305) == ["", "CHECK ELECTRODES"]
    wearer.condition["quality"] = GOOD
    assert wearer.wait(400) == [""]


def test_a_prompt_is_silent_at_night_and_waits_for_an_interview_to_end(wearer):
    wearer.press("symptom")
    wearer.wait(1)
    beeps = wearer.board.buzzer.rises
    wearer.condition.update(battery_low=True, minute_of_day=60)
    assert wearer.wait(65)[-1] == "BATTERY LOW"
    assert wearer.diary[-1].outcome == diary.UNANSWERED
    assert wearer.board.buzzer.rises == beeps


@pytest.mark.parametrize(("quality", "shown"), [(GOOD, ["UNPLUG USB IF WORN"]), (LEAD_OFF, [])])
def test_usb_power_is_warned_of_only_with_the_leads_on(wearer, quality, shown):
    wearer.condition.update(usb_powered=True, quality=quality)
    assert wearer.wait(5) == shown


def test_one_led_and_one_button_make_a_symptom_marker(make_wearer):
    wearer = make_wearer(buttons=["symptom"], leds=["status"], characters=0)
    wearer.patient.ask(0, "run")
    wearer.press("symptom")
    wearer.wait(0.5)
    assert wearer.board.leds["status"].level == 1
    wearer.patient.alarm("vf", True)
    wearer.wait(100)
    assert wearer.board.leds["status"].rises > 400
    wearer.press("symptom")
    assert [entry.kind for entry in wearer.diary] == [diary.SYMPTOM, diary.SYMPTOM, diary.ACKNOWLEDGED]


def test_a_broken_display_is_reported_once_and_costs_no_entry(wearer):
    wearer.bus.broken = True
    wearer.press("symptom", "down", "select")
    wearer.bus.broken = False
    assert wearer.press("down") == "RESTING"
    wearer.wait(61)
    assert len(wearer.errors) == 1
    assert wearer.diary[-1].answers == [("symptom", "None")]


def test_a_bouncing_or_held_button_is_one_press_and_a_glitch_is_none(wearer):
    pin = wearer.board.buttons["down"]
    for level, seconds in [(0, 0.001), (1, 1)]:
        pin.level = level
        wearer.wait(seconds)
    assert wearer.text == ""
    for level in [0, 1, 0, 0, 1, 0, *[0] * 100, 1, 0, 1, 0, 1, 1, 1, 1]:
        pin.level = level
        wearer.wait(0.001)
    assert wearer.text == "14:05  72 BPM"


def test_a_stuck_button_does_not_block_the_symptom_button(wearer):
    wearer.board.buttons["up"].level = 0
    wearer.wait(20)
    assert wearer.press("symptom") == "ANY SYMPTOMS?"
