"""The owner's phrases, and matching speech or typed text against them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.listen.final.heard import Heard
from yinjie.understand.phrases import symbols
from yinjie.understand.phrases.compiled import CompiledPhrases
from yinjie.understand.phrases.file import located, read_phrase_file, within_length
from yinjie.understand.phrases.grammar import Grammar
from yinjie.understand.phrases.patterns import texts_in
from yinjie.understand.phrases.spoken import SpeechMatch
from yinjie.understand.phrases.typed import TextMatcher
from yinjie.understand.verdict import WAKE, Verdict


class Phrases:
    """The phrases of a file, read with `analyzer` (so with its lexicon). Raises YinjieError for a bad file.

    `warnings` names the phrases that sound alike, and signs that may not be heard as they were meant.
    """

    def __init__(self, path: str | Path, analyzer: Analyzer | None = None) -> None:
        self.file = file = read_phrase_file(path)
        self.wake_seconds = file.wake_seconds
        self._analyzer = analyzer or Analyzer()
        grammar, entries = Grammar(file.slots, self._analyzer), []
        with located(str(path)):
            for entry in file.entries:
                with located(entry.place):
                    pattern = symbols.with_signs_said(entry.pattern, file.slots, grammar.analyze)
                entries.append(entry._replace(pattern=pattern))
            self._compiled = CompiledPhrases(file, entries, grammar)
        texts = [(entry.place, text) for entry in entries for text in texts_in(entry.pattern)]
        texts += [(f"slot {name}", text) for name, slot in file.slots.items() for text in slot.values]
        doubts = (f"{place}: {doubt}" for place, text in texts if (doubt := symbols.doubt(text, grammar.analyze)))
        self.warnings = [f"{path}: {warning}" for warning in [*dict.fromkeys(doubts), *self._compiled.warnings]]

    def drop_dialogue(self) -> None:
        """Let every phrase count at any time, for a client that has its own wake word and asks its own questions."""
        self.wake_seconds = None
        self._compiled.intents = [each._replace(expect=(), only_when_expected=False) for each in self._compiled.intents]

    def check_intents(self, names: Iterable[str]) -> None:
        """Raises YinjieError unless each is an intent that can be awaited."""
        if unknown := set(names) - ({intent.name for intent in self._compiled.intents} - {WAKE}):
            raise YinjieError(f"there is no intent {min(map(str, unknown))!r} in the phrases file")

    def match(self, heard: Heard, expected: Sequence[str] = (), before: Heard | None = None) -> Verdict:
        """What a whole utterance held. One just `before` it may have refused it.

        The `expected` intents go before others that sound the same.
        """
        return SpeechMatch(self._compiled, heard, expected, before).verdict()

    def match_if_complete(self, heard: Heard, expected: Sequence[str] = ()) -> Verdict | None:
        """The same for the speech so far, but only if it likely ends in a phrase that nothing can continue."""
        return SpeechMatch(self._compiled, heard, expected, None).if_complete()

    def match_text(self, text: str, expected: Sequence[str] = ()) -> Verdict:
        """What typed text holds: by its characters, or else by their sounds."""
        return self._text_matcher.match(self._analyzer.analyze(within_length(text)), expected)

    def wake_chance(self, heard: Heard) -> float:
        """The confidence that a wake phrase is in an utterance, whatever stands around it."""
        return SpeechMatch(self._compiled, heard, (), None).wake_chance()

    @cached_property
    def _text_matcher(self) -> TextMatcher:
        return TextMatcher(self._compiled)
