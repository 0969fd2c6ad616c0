"""Walks the wearer through a list of questions."""

from holter.compat import TYPE_CHECKING, const
from holter.patient import diary

if TYPE_CHECKING:
    from typing import Any

_NOTHING = "None"  # this choice excludes the others, and does not meet a later question's "needs"
_MOST_PICKS = const(3)


class Interview:
    """Up and down go round a question's prompt, its choices and a way past it. Select takes one; back undoes a step."""

    def __init__(self, questions: "list[dict[str, Any]]", entry: diary.Entry) -> None:
        self._questions = questions
        self.entry = entry  # holds the answers so far
        self.done = False
        self.left = False  # the wearer went back from the first question
        self._index = 0
        self._cursor = 0  # 0 is the prompt
        self._steps: list[tuple[int, int, int]] = []  # the question, cursor and count of answers before each select
        entry.outcome = diary.UNANSWERED

    def page(self) -> tuple[str, str]:
        question = self._questions[self._index]
        prompt = "Anything else?" if self._picks(question["topic"]) else question["prompt"]
        return prompt, self._options()[self._cursor - 1][0] if self._cursor else ""

    def press(self, button: str) -> None:
        answers = self.entry.answers
        if button == "back" and not self._steps:
            self.done = self.left = True
        elif button == "back":
            self._index, self._cursor, count = self._steps.pop()
            del answers[count:]
        elif button == "select" and self._cursor:
            self._select()
        else:  # select on the prompt leads to the first choice, so that no stray press gives an answer
            self._cursor = (self._cursor + (-1 if button == "up" else 1)) % (len(self._options()) + 1)
        if not answers:
            self.entry.outcome = diary.UNANSWERED
        else:
            self.entry.outcome = diary.ANSWERED if self.done else diary.PARTIAL

    def _picks(self, topic: str) -> list[str]:
        return [choice for about, choice in self.entry.answers if about == topic]

    def _options(self) -> list[tuple[str, bool]]:
        """Each line that can be selected, and whether it is an answer."""
        question = self._questions[self._index]
        picks = self._picks(question["topic"])
        if not picks:
            return [(choice, True) for choice in question["choices"]] + [("Skip", False)]
        picks.append(_NOTHING)
        return [("Nothing else", False)] + [(choice, True) for choice in question["choices"] if choice not in picks]

    def _select(self) -> None:
        question = self._questions[self._index]
        choice, is_answer = self._options()[self._cursor - 1]
        self._steps.append((self._index, self._cursor, len(self.entry.answers)))
        self._cursor = 0
        if is_answer:
            self.entry.answers.append((question["topic"], choice))
            if question.get("several") and choice != _NOTHING and len(self._picks(question["topic"])) < _MOST_PICKS:
                return
        for index in range(self._index + 1, len(self._questions)):
            needs = self._questions[index].get("needs")
            if not needs or self._picks(needs) not in ([], [_NOTHING]):
                self._index = index
                return
        self.done = True
