"""What speaking costs, in CPU time with the sentence cache off, beside eSpeak NG and Kokoro on the same sentences.

    python -m benchmarks.speech_speed DATA [VOICE...] [--kokoro FOLDER]

DATA holds text/announcements.txt, text/polyphones.tsv (any long text with a `text` column will do) and
aishell3-speaker/index.tsv. FOLDER holds Kokoro-82M, as training.voice describes it.
"""

import argparse
import csv
import json
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from yinjie.inference import open_session
from yinjie.language import Analysis, Analyzer, Pause
from yinjie.speak import SPEECH_RATE, Synthesizer, Voice
from yinjie.speak.corpus import Corpus, build_voice, read_corpus
from yinjie.speak.corpus.build import write_voice
from yinjie.speak.corpus.cutting import Cut
from yinjie.speak.corpus.grading import EVIDENCE
from yinjie.speak.corpus.sources import transcribed
from yinjie.speak.neural import networks
from yinjie.speak.neural.phones import transcribe
from yinjie.speak.selection.prosody import plan
from yinjie.speak.selection.selector import Selector
from yinjie.speak.selection.tables import MARK
from yinjied.voices import open_voice

ROUNDS = 3
KOKORO_LINES = 8
WARM_UP = "欢迎光临，请先在门口取号。"  # loads the dictionaries and the polyphone weights
CORPUS_SIZES = (22_000, 220_000)


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def espeak_cost(lines: list[str], scratch: Path) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = ["espeak-ng", "-v", "cmn-latn-pinyin", "-w", str(scratch / "espeak.wav"), "--stdin"]
    subprocess.run(command, input="\n".join(lines).encode(), check=True)
    return (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / soundfile.info(command[-2]).duration


def kokoro_cost(lines: list[str], analyzer: Analyzer, folder: Path) -> float:
    """It reads the neural voice's spelling, so it is charged nothing for text analysis."""
    session = open_session(folder / "onnx/model_quantized.onnx")
    vocabulary = json.loads((folder / "tokenizer.json").read_bytes())["model"]["vocab"]
    styles = np.fromfile(folder / "voices/zf_xiaoxiao.bin", np.float32).reshape(-1, 1, 256)
    costs = []
    for line in [WARM_UP, *lines[:KOKORO_LINES]]:
        phones = transcribe(analyzer.analyze(line).syllables)
        spelt = "".join(each.sounds + "," * (each.pause == Pause.CLAUSE) + " " * bool(each.pause) for each in phones)
        tokens = np.array([[0, *(vocabulary[symbol] for symbol in f"{spelt.strip()}."), 0]])
        inputs = {"input_ids": tokens, "style": styles[len(spelt)], "speed": np.ones(1, np.float32)}
        started = time.process_time()
        sound = session.run(None, inputs)[0]
        costs.append((time.process_time() - started, sound.size / SPEECH_RATE))
    cpu, seconds = np.sum(costs[1:], axis=0)
    return float(cpu / seconds)


def report_speaking(voice: Voice, lines: list[str], analyzer: Analyzer, peers: dict[str, float]) -> None:
    synthesizer = Synthesizer(voice, cache_bytes=0)

    def say(line: str) -> int:
        return sum(len(synthesizer.render(sentence)) for sentence in analyzer.sentences(line))

    def begin(line: str) -> None:
        next(synthesizer.stream(next(analyzer.sentences(line))))

    say(WARM_UP)
    cost = sum(cpu_seconds(say, line) for line in lines) / (sum(map(say, lines)) / SPEECH_RATE)
    waits = 1000 * np.array([cpu_seconds(begin, line) for line in lines])
    longest = "，".join(line.rstrip("。！？") for line in lines[:6])
    ratios = [
        f"{max(cost / peer, peer / cost):.1f} x {'slower' if cost > peer else 'faster'} than {name}"
        for name, peer in peers.items()
    ]
    print(f"{voice.name}: {cost:.4f} CPU s a second; {', '.join(ratios)}")
    print(
        f"  first audio in {np.median(waits):.1f} ms, at worst {waits.max():.1f} ms;"
        f" {cpu_seconds(begin, longest) * 1000:.1f} ms for a sentence of {len(longest)} characters"
    )


def report_building(source: Path, target: Path) -> None:
    corpus = Corpus(read_corpus(source).recordings[:100])
    seconds = sum(soundfile.info(recording.path).duration for recording in corpus.recordings)
    print(f"building on one core: {seconds / cpu_seconds(build_voice, corpus, target):.0f} x real time")


def soundless_cuts(texts: list[str], analyzer: Analyzer, model: Voice) -> Iterator[Cut]:
    """Real sentences with the measures of random real units, which is all that selection reads."""
    random = np.random.default_rng(0)
    for number, text in enumerate(texts):
        if labels := transcribed(analyzer.analyze(text), ""):
            units = random.choice(model.units, len(labels))
            units["closes"][-1] = True
            units["opens"] = np.roll(units["closes"], 1)
            evidence = np.zeros(len(labels), EVIDENCE)
            evidence["grade"] = units["grade"]
            yield Cut(str(number), labels, np.zeros(1, np.int16), np.zeros(1, MARK), units, evidence)


def selection_seconds(voice: Voice, sentences: list[Analysis]) -> float:
    selector, plans = Selector(voice), [(each.syllables, plan(each, voice)) for each in sentences]
    return min(sum(cpu_seconds(selector.select, *each) for each in plans) for _ in range(ROUNDS)) / len(plans)


def report_scaling(texts: Path, model: Voice, sentences: list[Analysis], analyzer: Analyzer, scratch: Path) -> None:
    with texts.open(encoding="utf-8") as file:
        rows = [row["text"] for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]
    source, cuts, held, voices = soundless_cuts(rows, analyzer, model), [], 0, []
    for size in CORPUS_SIZES:
        while held < size:
            cuts.append(next(source))
            held += len(cuts[-1].units)
        write_voice(cuts, scratch / f"{size}.voice")
        voices.append(Voice(scratch / f"{size}.voice"))
    small, large = np.min([[selection_seconds(voice, sentences) for voice in voices] for _ in range(2)], axis=0)
    for voice, seconds in zip(voices, (small, large), strict=True):
        print(
            f"selection from {len(voice.units):,} units: {seconds * 1000:.2f} ms a sentence ({seconds / small:.2f} x)"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("voices", nargs="*", default=["default", "man"])
    parser.add_argument("--kokoro", type=Path)
    parser.add_argument("--speaking-only", action="store_true")
    options = parser.parse_args()
    lines = (options.data / "text/announcements.txt").read_text(encoding="utf-8").splitlines()
    analyzer = Analyzer()
    print(f"loading the analyser, once: {cpu_seconds(analyzer.analyze, WARM_UP) * 1000:.0f} ms")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        peers = {"eSpeak NG": espeak_cost(lines, scratch)}
        if options.kokoro:
            peers["Kokoro"] = kokoro_cost(lines, analyzer, options.kokoro)
        for name, cost in peers.items():
            print(f"{name}: {cost:.4f} CPU s a second of speech")
        print(f"neural weights: {sum(path.stat().st_size for path in networks.FOLDER.glob('*.onnx')) / 1e6:.1f} MB")
        for name in options.voices:
            report_speaking(open_voice(name), lines, analyzer, peers)
        if not options.speaking_only:
            report_building(options.data / "aishell3-speaker", scratch / "built.voice")
            sentences = [analyzer.analyze(line) for line in lines]
            model = Voice(scratch / "built.voice")
            report_scaling(options.data / "text/polyphones.tsv", model, sentences, analyzer, scratch)


if __name__ == "__main__":
    main()
