"""The questions, which a file on the board replaces. They are in memory only while they are being asked."""

import json

from holter.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Files

FILE = "questions.json"


def defaults() -> "dict[str, Any]":
    activities = "Resting,Sleeping,Walking,Exercise,Eating,Working,Driving,Upset,Other"
    symptoms = "None,Palpitations,Skipped beats,Dizziness,Chest pain,Short of breath,Fainted,Tiredness,Other"
    return {
        "version": 1,
        "interview": [
            _question("symptom", "Any symptoms?", symptoms, several=True),
            _question("severity", "How severe?", "Mild,Moderate,Severe", needs="symptom"),
            _question("activity", "What were you doing?", activities),
            _question("medication", "Medication taken?", "None today,In the last hour,1 to 4 hours ago,Earlier today"),
        ],
        "dose": _question("dose", "Which dose?", "Regular dose,Extra dose,Late dose"),
        "activity": _question("activity", "Which activity?", activities),
    }


def _question(topic: str, prompt: str, choices: str, **options: "Any") -> "dict[str, Any]":
    return dict(options, topic=topic, prompt=prompt, choices=choices.split(","))


def load(files: "Files") -> "dict[str, Any]":
    """Raises ValueError if the file is there but cannot be used."""
    try:
        with files.open(FILE) as file:
            text = file.read(min(files.size(FILE), 8192))  # leaves room for a file with indentation, copied by mpremote
    except OSError:
        return defaults()
    from holter.patient.question_rules import check

    return check(json.loads(text))


def save(files: "Files", questions: "Any") -> None:
    """Replaces the questions in one step, or raises ValueError and leaves the old ones."""
    from holter.patient.question_rules import check

    text = json.dumps(check(questions))
    with files.open(FILE + ".new", "wb") as file:
        file.write(text.encode())
    files.rename(FILE + ".new", FILE)
