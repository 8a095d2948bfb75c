"""How many toneless syllables Whisper, as a stand-in for a listener, gets wrong in a voice's speech.

    pip install faster-whisper cn2an
    python -m benchmarks.speech_intelligibility SENTENCES --whisper MODEL [--voice VOICE] [--steps]

SENTENCES has one a line. MODEL is Whisper base as faster-whisper takes it: `base`, or a folder. Where a sentence has
an English word, the share of these words that Whisper writes back is shown in place of the syllables. With --steps,
a recorded voice's selection is built up from the paper's rules to the full search.
"""

import argparse
import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import soxr
from pypinyin import lazy_pinyin

from yinjie.language import Analysis, Analyzer
from yinjie.signal import RATE, Samples
from yinjie.speak import SPEECH_RATE, Synthesizer
from yinjie.speak.selection.engine import SelectionEngine
from yinjie.speak.selection.prosody import plan
from yinjie.speak.selection.selector import Weights
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.voices import open_voice

# Among the takes of the first rule that matches, the paper keeps a word whole and prefers the better grade.
RULES = Weights(**{field.name: 0.0 for field in fields(Weights)} | {"rule": 100, "grade": 0.01, "join": 0.1})
STEPS = {
    "rules (a) to (l)": RULES,
    "+ minimum cover": replace(RULES, cover=1),
    "+ target costs": replace(Weights(), join=0, pitch_join=0, duration_join=0, spectral_join=0),
    "+ join costs": Weights(),
}


def load_whisper(model: str) -> Callable[[Samples], str]:
    from cn2an import an2cn
    from faster_whisper import WhisperModel

    whisper = WhisperModel(model, compute_type="int8", cpu_threads=1)
    settings = {"beam_size": 1, "temperature": 0, "without_timestamps": True, "max_new_tokens": 80}

    def transcribe(speech: Samples) -> str:
        padded = np.pad(soxr.resample(speech, SPEECH_RATE, RATE), RATE // 5)
        segments, _ = whisper.transcribe(padded, language="zh", initial_prompt="以下是普通话的句子。", **settings)
        return re.sub(r"\d{1,15}", lambda digits: an2cn(digits[0]), "".join(each.text for each in segments))

    return transcribe


def syllables_of(text: str) -> list[str]:
    return lazy_pinyin("".join(re.findall("[一-鿿]", text)))


def mistakes(said: Sequence[str], heard: Sequence[str]) -> int:
    """The edit distance, but no more than there were syllables to get wrong."""
    steps = costs = np.arange(len(heard) + 1)
    for syllable in said:
        changed = costs[:-1] + [syllable != other for other in heard]
        costs = np.minimum.accumulate(np.append(costs[0] + 1, np.minimum(costs[1:] + 1, changed)) - steps) + steps
    return min(len(said), int(costs[-1]))


def describe_selection(synthesizer: Synthesizer, sentences: list[Analysis]) -> str:
    units, recordings, jumps, shifts = synthesizer.voice.units, [], [], []
    for sentence in sentences:
        targets = plan(sentence, synthesizer.voice)
        chosen = [choice.unit for choice in synthesizer.engine.selector.select(sentence.syllables, targets)]
        recordings.append(len(set(units["recording"][chosen])))
        jumps += [np.linalg.norm(units["tail"][a] - units["head"][b]) for a, b in pairwise(chosen) if a + 1 != b]
        shifts += np.abs(units["pitch"][chosen] - targets.pitch).mean(axis=1).tolist()
    return (
        f"{np.mean(recordings):.1f} recordings and {len(jumps) / len(sentences):.1f} joins a sentence,"
        f" {np.mean(jumps):.1f} dB a join, {np.mean(shifts):.1f} semitones off the plan"
    )


def report(name: str, sentences: list[Analysis], heard: list[str], show_errors: bool) -> None:
    english = [re.findall("[a-z]+", sentence.text.lower()) for sentence in sentences]
    if any(english):
        letters = [re.sub("[^a-z]", "", text.lower()) for text in heard]
        wrong = [sum(word not in got for word in words) for words, got in zip(english, letters, strict=True)]
        total = sum(map(len, english))
        outcome = f"{1 - sum(wrong) / total:.0%} of {total} English words written back"
    else:
        said = [syllables_of(sentence.normalized) for sentence in sentences]
        wrong = [mistakes(wanted, syllables_of(text)) for wanted, text in zip(said, heard, strict=True)]
        total = sum(map(len, said))
        outcome = f"{sum(wrong) / total:.2%} of {total} syllables wrong"
    for sentence, text, count in zip(sentences, heard, wrong, strict=True):
        if count and show_errors:
            print(f"  {sentence.text} -> {text}")
    print(f"{name}: {outcome}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sentences", type=Path)
    parser.add_argument("--voice", default="default")
    parser.add_argument("--whisper")
    parser.add_argument("--steps", action="store_true")
    parser.add_argument("--errors", action="store_true", help="show each sentence that was misheard")
    options = parser.parse_args()
    voice, analyzer = open_voice(options.voice), Analyzer()
    sentences = [analyzer.analyze(line) for line in options.sentences.read_text(encoding="utf-8").splitlines()]
    if options.steps and not isinstance(voice, RecordedVoice):
        parser.error("--steps needs a recorded voice")
    transcribe = load_whisper(options.whisper) if options.whisper else None
    for name, weights in (STEPS if options.steps else {voice.name: None}).items():
        synthesizer = Synthesizer(voice)
        if isinstance(voice, RecordedVoice):
            synthesizer.engine = SelectionEngine(voice, weights)
            print(f"{name}: {describe_selection(synthesizer, sentences)}")
        # As in a file from `yinjie say`: with the pauses inside a sentence, and 50 ms after it.
        speech = [np.pad(np.trim_zeros(synthesizer.render(each), "b"), (0, SPEECH_RATE // 20)) for each in sentences]
        pace = sum(len(each.syllables) for each in sentences) * SPEECH_RATE / sum(map(len, speech))
        print(f"{name}: {pace:.2f} syllables a second", flush=True)
        if transcribe:
            report(name, sentences, [transcribe(each) for each in speech], options.errors)


if __name__ == "__main__":
    main()
