"""Speed, memory and accuracy of the text analyser: python benchmarks/language.py [DATA]

DATA is a folder with any of these tab-separated files, each with a header row:
spoken-pinyin.tsv (text, prosody, pinyin), normalisation.tsv (text, spoken).
"""

import argparse
import csv
import re
import subprocess
import sys
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path

from yinjie.language import Analysis, Analyzer, Pause

SENTENCE = "请B027号顾客到2号窗口办理还款业务，应付1,350元整。"
COLD_START = """
import re, time
from yinjie.language import analyze
analyze("请B027号顾客连接WiFi，到銀行还款。")
print(time.process_time(), int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def cpu_seconds(read: Callable[[str], object], text: str, repeats: int) -> float:
    read(text[:30])
    start = time.process_time()
    for _ in range(repeats):
        read(text)
    return (time.process_time() - start) / repeats


def speed() -> None:
    from pypinyin import Style, lazy_pinyin

    seconds, mib = map(float, subprocess.check_output([sys.executable, "-c", COLD_START]).split())
    print(f"first sentence in a new process: {seconds:.2f} CPU s, {mib:.0f} MiB at the peak")
    analyze = Analyzer().analyze
    ours = cpu_seconds(analyze, SENTENCE, 200)
    peer = cpu_seconds(lambda text: lazy_pinyin(text, Style.TONE3, tone_sandhi=True), SENTENCE, 200)
    print(f"{len(SENTENCE)} characters: {ours * 1000:.2f} ms, {ours / peer:.1f} times pypinyin's look-up alone")
    for name, unit in (
        ("sentences", SENTENCE),
        ("no punctuation", "欢迎各位旅客乘坐本次列车"),
        ("digits", "1234567890"),
    ):
        costs = [cpu_seconds(analyze, (unit * size)[:size], 1) / size * 1e6 for size in (2000, 20000)]
        print(f"{name}: {costs[0]:.0f} µs a character in 2,000, {costs[1]:.0f} µs in 20,000")


def rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def edits(wanted: list[str], got: list[str]) -> int:
    costs = list(range(len(got) + 1))
    for syllable in wanted if wanted != got else ():
        above, costs = costs, [costs[0] + 1]
        for i, other in enumerate(got):
            costs.append(min(above[i] + (syllable != other), above[i + 1] + 1, costs[i] + 1))
    return 0 if wanted == got else costs[-1]


def break_f1(pairs: list[tuple[dict[str, str], Analysis]], level: Pause) -> float:
    """Agreement with the labelled breaks of that level or above, where no punctuation gives them away."""
    hits = total = 0
    for row, analysis in pairs:
        marks = list(re.finditer(r"#(\d)", row["prosody"]))
        wanted = {mark.start() - 2 * n for n, mark in enumerate(marks) if int(mark[1]) >= level}
        got = {syllable.end for syllable in analysis.syllables if syllable.pause >= level}
        open_places = {i for i, char in enumerate(row["text"]) if char.isalpha()}
        hits += len(wanted & got & open_places)
        total += len(wanted & open_places) + len(got & open_places)
    return 2 * hits / total


def spoken_pinyin(data: list[dict[str, str]]) -> None:
    for name, analyzer in (
        ("jieba", Analyzer()),
        ("paper", Analyzer(segmenter="paper")),
        ("casual", Analyzer(casual=True)),
    ):
        pairs = [(row, analyzer.analyze(row["text"])) for row in data]
        for part, chosen in (("all", pairs), ("odd rows", pairs[::2]), ("even rows", pairs[1::2])):
            errors = [edits(row["pinyin"].split(), analysis.pinyin) for row, analysis in chosen]
            syllables = 1 - sum(errors) / sum(len(row["pinyin"].split()) for row, _ in chosen)
            print(
                f"spoken pinyin, {name}, {part}: {syllables:.2%} of syllables, {errors.count(0) / len(errors):.1%} of "
                f"sentences, word breaks F1 {break_f1(chosen, Pause.WORD):.3f}, "
                f"phrases {break_f1(chosen, Pause.PHRASE):.3f}"
            )


def normalisation(data: list[dict[str, str]]) -> None:
    def letters(text: str) -> str:
        """Suites differ on punctuation, and on 两 or 二 and 幺 or 一."""
        kept = filter(str.isalnum, unicodedata.normalize("NFKC", text).lower())
        return "".join(kept).replace("两", "二").replace("幺", "一")

    right = [letters(Analyzer().analyze(row["text"]).normalized) == letters(row["spoken"]) for row in data]
    print(f"normalisation: {sum(right)} of {len(right)}; even rows {sum(right[1::2])} of {len(right[1::2])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    folder = parser.parse_args().data
    speed()
    for name, measure in (("spoken-pinyin", spoken_pinyin), ("normalisation", normalisation)):
        if folder and (data := rows(folder / f"{name}.tsv")):
            measure(data)


if __name__ == "__main__":
    main()
