"""What a set of questions must be like. The limits keep it small in memory and legible on every display."""

import json

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_VERSION = const(1)
_MOST_QUESTIONS = const(8)
_MOST_CHOICES = const(12)
_MOST_CHARACTERS = const(32)
_MOST_TOPIC_CHARACTERS = const(16)
_MOST_BYTES = const(2400)


def check(questions: "Any") -> "dict[str, Any]":
    """Returns the questions, or raises a ValueError that says what is wrong with them."""
    if not isinstance(questions, dict) or not isinstance(questions.get("version"), int):
        raise ValueError('the questions must be a JSON object with "version": %d' % _VERSION)
    if questions["version"] > _VERSION:
        raise ValueError("the questions have version %d, which needs a newer MicroHolter" % questions["version"])
    _check_keys("the file", questions, ("version", "interview", "dose", "activity"), ())
    _check_list('"interview"', questions["interview"], _MOST_QUESTIONS)
    topics: list[str] = []
    for number, question in enumerate(questions["interview"]):
        _check_question("question %d" % (number + 1), question, topics)
        topics.append(question["topic"])
    for name in ("dose", "activity"):
        _check_question('"%s"' % name, questions[name], [])
    size = len(json.dumps(questions))
    if size > _MOST_BYTES:
        raise ValueError("the questions take %d bytes, and the limit is %d" % (size, _MOST_BYTES))
    return questions


def _check_question(where: str, question: "Any", earlier_topics: list[str]) -> None:
    _check_keys(where, question, ("topic", "prompt", "choices"), ("several", "needs"))
    _check_text("the topic of " + where, question["topic"], _MOST_TOPIC_CHARACTERS)
    _check_text("the prompt of " + where, question["prompt"], _MOST_CHARACTERS)
    _check_list("the choices of " + where, question["choices"], _MOST_CHOICES)
    for number, choice in enumerate(question["choices"]):
        _check_text("choice %d of %s" % (number + 1, where), choice, _MOST_CHARACTERS)
    if len(set(question["choices"])) < len(question["choices"]):
        raise ValueError(where + " has the same choice twice")
    if question["topic"] in earlier_topics:
        raise ValueError(where + " has the same topic as an earlier one")
    if "needs" in question and question["needs"] not in earlier_topics:
        raise ValueError('"needs" in %s must be the topic of an earlier question' % where)
    if not isinstance(question.get("several", False), bool):
        raise ValueError('"several" in %s must be true or false' % where)


def _check_keys(where: str, value: "Any", needed: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(value, dict):
        raise ValueError(where + " must be a JSON object")
    for key in value:
        if key not in needed + optional:
            raise ValueError("%s has the unknown key %s" % (where, json.dumps(key)))
    for key in needed:
        if key not in value:
            raise ValueError('%s lacks "%s"' % (where, key))


def _check_list(what: str, value: "Any", most: int) -> None:
    if not isinstance(value, list) or not 1 <= len(value) <= most:
        raise ValueError("%s must be a list of 1 to %d items" % (what, most))


def _check_text(what: str, value: "Any", most: int) -> None:
    if not isinstance(value, str) or not value.strip() or len(value) > most:
        raise ValueError("%s must be a text of 1 to %d characters" % (what, most))
    if min(value) < " " or max(value) > "~":
        raise ValueError(what + " may have only ASCII letters, digits and signs, since the displays show no others")
