import pytest

from holter.patient import diary


def kinds(wearer):
    return [entry.kind for entry in wearer.diary]


def test_the_symptom_button_is_recorded_at_once_and_starts_an_interview(wearer):
    pressed = wearer.time
    assert wearer.press("symptom") == "ANY SYMPTOMS?"
    assert kinds(wearer) == [diary.SYMPTOM]
    assert 0 <= wearer.diary[0].time - pressed <= 36


def test_a_whole_interview_keeps_every_answer_under_the_time_of_the_press(wearer):
    wearer.press("symptom")
    assert wearer.choose("DIZZINESS") == "ANYTHING ELSE?"
    assert wearer.choose("CHEST PAIN", "NOTHING ELSE") == "HOW SEVERE?"
    assert wearer.choose("MODERATE") == "WHAT WERE YOU DOING?"
    assert wearer.choose("WALKING") == "MEDICATION TAKEN?"
    assert wearer.choose("NONE TODAY") == "SAVED. THANK YOU"
    press, interview = wearer.diary
    assert (interview.time, interview.cause, interview.outcome) == (press.time, "", diary.ANSWERED)
    assert interview.answers == [
        ("symptom", "Dizziness"),
        ("symptom", "Chest pain"),
        ("severity", "Moderate"),
        ("activity", "Walking"),
        ("medication", "None today"),
    ]
    assert wearer.wait(5) == [""]


@pytest.mark.parametrize("choice", ["NONE", "SKIP"])
def test_severity_is_not_asked_without_a_symptom(wearer, choice):
    wearer.press("symptom")
    assert wearer.choose(choice) == "WHAT WERE YOU DOING?"


def test_a_symptom_is_not_offered_twice_and_three_are_enough(wearer):
    wearer.press("symptom")
    wearer.choose("PALPITATIONS")
    assert not {"PALPITATIONS", "NONE"} & {wearer.press("down") for _ in range(9)}
    assert wearer.choose("FAINTED", "OTHER") == "HOW SEVERE?"


def test_back_returns_to_the_last_choice_and_lets_it_be_changed(wearer):
    wearer.press("symptom")
    wearer.choose("NONE", "EATING")
    assert wearer.press("back") == "EATING"
    wearer.choose("DRIVING", "SKIP")
    assert wearer.diary[-1].answers == [("symptom", "None"), ("activity", "Driving")]
    assert wearer.diary[-1].outcome == diary.ANSWERED


def test_back_from_the_first_question_leaves_the_interview_unanswered(wearer):
    assert wearer.press("symptom", "back") == ""
    assert wearer.diary[-1].outcome == diary.UNANSWERED


def test_one_stray_select_gives_no_answer(wearer):
    wearer.press("symptom", "select")
    wearer.wait(61)
    assert wearer.diary[-1].answers == []


def test_an_unanswered_interview_times_out_and_is_recorded(wearer):
    wearer.patient.ask(1234, "couplet")
    assert wearer.wait(58) == ["ANY SYMPTOMS?"]
    assert wearer.wait(3) == [""]
    (entry,) = wearer.diary
    assert (entry.kind, entry.time, entry.cause, entry.outcome) == (diary.INTERVIEW, 1234, "couplet", diary.UNANSWERED)


def test_partial_answers_are_kept_and_each_press_renews_the_timeout(wearer):
    wearer.settings.set("interview_timeout_s", 10)
    wearer.press("symptom")
    wearer.wait(8)
    wearer.choose("NONE")
    wearer.wait(8)
    assert kinds(wearer) == [diary.SYMPTOM]
    wearer.wait(3)
    assert (wearer.diary[-1].outcome, wearer.diary[-1].answers) == (diary.PARTIAL, [("symptom", "None")])


def test_finishing_gives_up_the_interview_in_progress_and_darkens_everything(wearer):
    wearer.press("symptom", "down", "select")
    (entry,) = wearer.patient.finish()
    assert entry.answers == [("symptom", "None")]
    assert wearer.text == ""
    assert wearer.board.leds["status"].level == wearer.board.buzzer.level == 0


def test_automatic_interviews_are_rate_limited(wearer):
    wearer.settings.set("interviews_per_hour", 12)
    for minute in range(11):
        wearer.patient.ask(minute, "run")
        wearer.wait(60.1)
    assert [entry.time for entry in wearer.diary] == [0, 5, 10]


def test_automatic_interviews_can_be_turned_off(wearer):
    wearer.settings.set("interviews_per_hour", 0)
    wearer.patient.ask(0, "run")
    assert wearer.wait(2) == []
    assert wearer.press("symptom") == "ANY SYMPTOMS?"


@pytest.mark.parametrize(
    ("hours", "minute_of_day", "asked"),
    [
        ((22, 7), 22 * 60 - 1, True),
        ((22, 7), 22 * 60, False),
        ((22, 7), 7 * 60 - 1, False),
        ((22, 7), 7 * 60, True),
        ((22, 7), -1, True),
        ((9, 17), 12 * 60, False),
        ((9, 17), 23 * 60, True),
        ((5, 5), 5 * 60, True),
    ],
)
def test_automatic_interviews_respect_the_quiet_hours(wearer, hours, minute_of_day, asked):
    wearer.settings.update({"quiet_from_hour": hours[0], "quiet_until_hour": hours[1]})
    wearer.condition["minute_of_day"] = minute_of_day
    wearer.wait(1)
    wearer.patient.ask(0, "run")
    assert bool(wearer.wait(1)) == bool(wearer.board.buzzer.rises) == asked


def test_the_wearers_own_press_replaces_an_automatic_interview_but_not_the_reverse(wearer):
    wearer.settings.set("interviews_per_hour", 60)
    wearer.settings.set("interview_timeout_s", 120)
    wearer.patient.ask(7, "run")
    wearer.press("symptom")
    wearer.wait(70)
    wearer.patient.ask(8, "pause")
    wearer.wait(60)
    assert [entry.cause for entry in wearer.diary if entry.kind == diary.INTERVIEW] == ["run", ""]


def test_hammering_the_button_makes_one_mark_and_a_later_press_keeps_the_answers(wearer):
    wearer.press(*["symptom"] * 5)
    wearer.choose("NONE")
    wearer.wait(6)
    assert wearer.press("symptom") == "WHAT WERE YOU DOING?"
    assert kinds(wearer) == [diary.SYMPTOM] * 2


def test_a_press_outside_a_study_says_so(wearer):
    wearer.condition["recording"] = False
    wearer.wait(1)
    assert wearer.press("symptom") == "NOT RECORDING"
    assert wearer.diary == []
