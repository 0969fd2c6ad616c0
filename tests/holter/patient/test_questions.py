import json
import re

import pytest

from holter.patient import questions
from holter.patient.question_rules import check

VERSION_1 = """{
  "version": 1,
  "interview": [
    {"topic": "symptom", "prompt": "Beschwerden?", "choices": ["None", "Herzrasen"], "several": true},
    {"topic": "coffee", "prompt": "Kaffee?", "choices": ["Ja", "Nein"], "needs": "symptom"}
  ],
  "dose": {"topic": "dose", "prompt": "Was?", "choices": ["Metoprolol 50 mg"]},
  "activity": {"topic": "activity", "prompt": "Was?", "choices": ["Rad"]}
}"""


def test_the_defaults_keep_the_rules_and_fit_twenty_characters():
    asked = check(questions.defaults())
    for question in [*asked["interview"], asked["dose"], asked["activity"]]:
        assert max(map(len, [question["prompt"], *question["choices"]])) <= 20


def test_replaced_questions_are_asked_from_the_next_interview(wearer):
    questions.save(wearer.board.files, json.loads(VERSION_1))
    assert wearer.press("symptom") == "BESCHWERDEN?"
    wearer.choose("HERZRASEN", "NOTHING ELSE", "JA")
    assert wearer.diary[-1].answers == [("symptom", "Herzrasen"), ("coffee", "Ja")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer MicroHolter"),
        ('"version": 1,', "", '"version": 1'),
        ('"Kaffee?"', '"Müde?"', "prompt of question 2 may have only ASCII"),
        ('"Ja"', '"Ja\\nja"', "choice 1 of question 2 may have only ASCII"),
        ('"Ja"', "7", "choice 1 of question 2 must be a text"),
        ('"Ja"', '"Nein"', "same choice twice"),
        ('"Rad"', f'"{"x" * 33}"', "1 to 32 characters"),
        ('["Rad"]', "[]", "list of 1 to 12"),
        ('"needs": "symptom"', '"needs": "coffee"', "earlier question"),
        ('"topic": "coffee"', '"topic": "symptom"', "same topic"),
        ('"several": true', '"several": "yes"', "true or false"),
        ('"several"', '"severl"', 'unknown key "severl"'),
        ('"prompt": "Kaffee?", ', "", 'question 2 lacks "prompt"'),
    ],
)
def test_bad_questions_are_refused_with_the_place_and_the_old_ones_stay(wearer, old, new, message):
    questions.save(wearer.board.files, json.loads(VERSION_1))
    with pytest.raises(ValueError, match=re.escape(message)):
        questions.save(wearer.board.files, json.loads(VERSION_1.replace(old, new)))
    assert questions.load(wearer.board.files) == json.loads(VERSION_1)


@pytest.mark.parametrize("damaged", [b"", b"\xff\xfe\xfd", b"[1]", VERSION_1[:90].encode()])
def test_a_damaged_file_is_reported_and_the_defaults_are_asked(wearer, tmp_path, damaged):
    (tmp_path / questions.FILE).write_bytes(damaged)
    assert wearer.press("symptom") == "ANY SYMPTOMS?"
    assert questions.FILE in str(wearer.errors[0])
