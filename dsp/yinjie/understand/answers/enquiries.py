"""A sheet as the second stage of a dialogue."""

from collections.abc import Callable, Sequence

from yinjie.listen.events import Suggestion
from yinjie.listen.final.heard import Heard
from yinjie.understand.answers.choices import choice_in, misheard_choice, question_for
from yinjie.understand.answers.matcher import Answers
from yinjie.understand.answers.rows import Row
from yinjie.understand.verdict import Intent, Match, Verdict

SORRY = "抱歉，这个问题我还不会回答，请咨询工作人员。"
ASK_AGAIN = "好的，请换个说法再问一次。"
CHAT_OPENING = "我查一下。"
"""The reply to a question that is left for a chat endpoint, whose words then continue it."""
_LEFT_FOR_CHAT = 0.3
"""With a chat endpoint, a likeliest row below this probability is not worth asking about."""


class Enquiries:
    """Answers, suggests, or keeps silent. Give it to `Listener(second_stage=…)`.

    `answers` may be a function that gives the sheet in force. `sorry` is the reply to a question that the sheet
    has nothing for; with None, the phrases' `[unknown]` replies. With `chat`, that reply is `CHAT_OPENING`.
    """

    def __init__(
        self, answers: Answers | Callable[[], Answers | None], *, sorry: str | None = SORRY, chat: bool = False
    ) -> None:
        self._answers = answers if callable(answers) else lambda: answers
        self._sorry, self._chat = sorry, chat

    def answer(self, text: str, heard: Heard | None, offered: Sequence[Suggestion]) -> Verdict:
        if not (answers := self._answers()):
            return Verdict()
        wordings = [each.text for each in offered]
        choice = choice_in(text, wordings)
        if choice is None and heard and not answers.listed(text):
            choice = misheard_choice(heard.syllables, wordings)
        if choice == "none":
            return Verdict(reply=CHAT_OPENING if self._chat else ASK_AGAIN)
        if choice is not None:
            row = answers.by_intent.get(offered[choice].intent)
            # The sheet may have changed since, and its ids with it.
            return _answered(row, 1.0) if row and offered[choice].text in row.wordings else Verdict(reply=ASK_AGAIN)
        match = answers.match(text)
        if match.answer:
            return _answered(match.answer, match.confidence)
        if not match.enquiry:
            return Verdict(ignored=True)
        if not match.suggestions or (self._chat and match.confidence < _LEFT_FOR_CHAT):
            return Verdict(reply=CHAT_OPENING if self._chat else self._sorry)
        suggestions = tuple(Suggestion(row.intent, row.question) for row in match.suggestions)
        return Verdict(suggestions=suggestions, reply=question_for([each.text for each in suggestions]))


def _answered(row: Row, confidence: float) -> Verdict:
    return Verdict(Match(Intent(row.intent), row.question, round(confidence, 3)), reply=row.reply)
