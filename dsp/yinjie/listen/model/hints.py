"""The words that an owner expects to hear, which are then likelier in an utterance's text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from yinjie.language import Analyzer
from yinjie.language.segment import tagged
from yinjie.listen.model.states import SYLLABLE_INDEX, TONES
from yinjie.listen.model.vocabulary import HINTED, LONGEST_WORD, Reading, Vocabulary

_SHARE = 0.5  # of all that is said, taken to be in the owner's words
_LIKELIEST = 1e-3  # with more, a short list would be heard in words that only sound like it
_MOST_WORDS = 6000  # reading them aloud takes about a second


def hints_from(texts: Iterable[str], analyzer: Analyzer) -> Vocabulary:
    """From words, phrases or whole questions. The `analyzer` reads them, so its lexicon counts."""
    counts = Counter(stretch for text in texts for stretch in _stretches(text)).most_common(_MOST_WORDS)
    total = sum(count for _, count in counts)
    return Vocabulary.of(
        [
            reading
            for stretch, count in counts
            for reading in _readings(stretch, min(_LIKELIEST, _SHARE * count / total), analyzer)
        ]
    )


def _stretches(text: str) -> Iterator[str]:
    """A short clause whole. Of a longer one, each word, and each two words in a row that are short together."""
    for clause in re.findall(r"[^\W\d_]+", text):
        words = [word for word, _ in tagged(clause)]
        pairs = (first + second for first, second in pairwise(words))
        yield from dict.fromkeys([*words, *(each for each in (*pairs, clause) if len(each) <= LONGEST_WORD)])


def _readings(stretch: str, chance: float, analyzer: Analyzer) -> Iterator[Reading]:
    """One, or a piece for each few syllables of a long word."""
    syllables = analyzer.analyze(stretch).syllables
    tokens = [SYLLABLE_INDEX[each.pinyin] * TONES + each.tone - 1 for each in syllables]
    # A Latin word, or one that the lexicon has spoken otherwise, is written once for all its syllables.
    written = [
        stretch[each.start : each.end] if not n or each.start != syllables[n - 1].start else ""
        for n, each in enumerate(syllables)
    ]
    if all(written) or len(tokens) <= LONGEST_WORD:
        for at in range(0, len(tokens), LONGEST_WORD):
            yield Reading(tuple(tokens[at : at + LONGEST_WORD]), written[at : at + LONGEST_WORD], HINTED, chance)
