"""Speakers whom the model never heard, from the folder in $YINJIE_TEST_DATA (laid out as docs/model.md says).

Each bar is a few points worse than the model on the same clips, so it catches a fault and not another CPU's rounding.
"""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest
from pypinyin import lazy_pinyin

from yinjie.language import analyze
from yinjie.language.pinyin import PARTS
from yinjie.listen import Listener, Utterance
from yinjie.listen.pronunciation import assess, targets_of_text
from yinjie.signal import RATE
from yinjie.signal.audiofile import read_audio

DATA = Path(os.environ.get("YINJIE_TEST_DATA", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("YINJIE_TEST_DATA"), reason="$YINJIE_TEST_DATA is not set")


def clips(index, stride):
    with (DATA / index).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[::stride]
    return [(row["text"], read_audio((DATA / index).parent / row["path"])) for row in rows]


def edits(said, heard):
    costs = list(range(len(heard) + 1))
    for word in said:
        before, costs = costs, [costs[0] + 1]
        for n, other in enumerate(heard):
            costs.append(min(before[n] + (word != other), before[n + 1] + 1, costs[n] + 1))
    return costs[-1]


def in_a_lobby(samples):
    response = read_audio(min((DATA / "rooms").iterdir()))
    size = 1 << (len(samples) + len(response)).bit_length()
    echoed = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)]
    return (echoed * samples.std() / echoed.std()).astype(np.float32)


@pytest.mark.parametrize(
    ("index", "stride", "altered", "most_wrong"),
    [
        ("commonvoice/dev.tsv", 12, np.asarray, 0.22),
        ("commonvoice/dev.tsv", 24, in_a_lobby, 0.32),
        ("taiwan/index.tsv", 3, np.asarray, 0.31),
    ],
)
def test_sentences(index, stride, altered, most_wrong):
    listener, wrong, miscounted, total = Listener(), 0, 0, 0
    for text, samples in clips(index, stride):
        listener.reset()
        events = listener.feed(altered(samples)) + listener.flush()
        heard = [s.pinyin for event in events if isinstance(event, Utterance) for s in event.syllables]
        said = lazy_pinyin(re.sub("[^\u4e00-\u9fff]", "", text))
        wrong, miscounted, total = (
            wrong + edits(said, heard),
            miscounted + abs(len(said) - len(heard)),
            total + len(said),
        )
    assert wrong / total < most_wrong and miscounted / total < most_wrong / 3, (wrong / total, miscounted / total)


def test_syllables_said_alone():
    listener, paths = Listener(), sorted((DATA / "syllables/yali").iterdir())[::17]
    heard = {path.stem: listener.isolated(read_audio(path))[0] for path in paths if path.stem[:-1] in PARTS}
    in_three = np.mean([name[:-1] in (s.pinyin, *s.alternatives) for name, s in heard.items()])
    tones = np.mean([int(name[-1]) == s.tone for name, s in heard.items()])
    assert in_three > 0.82 and tones > 0.86, (in_three, tones)


def test_a_teacher_can_trust_the_verdicts_on_tones():
    """Native speakers say each word rightly. Against other tones than the word's, they are learners who did not."""
    own, others = [], []
    for text, samples in clips("words/index.tsv", 9):
        targets, samples = targets_of_text(analyze(text)), np.pad(samples, RATE // 5)
        own += [each.tone_verdict for each in assess(samples, targets)]
        changed = [target._replace(tones=frozenset([min({1, 2, 3, 4} - target.tones)])) for target in targets]
        others += [each.tone_verdict for each in assess(samples, changed)]
    assert own.count("right") > 0.8 * len(own) and own.count("wrong") < 0.07 * len(own)
    assert others.count("wrong") > 0.55 * len(others) and others.count("right") < 0.12 * len(others)
