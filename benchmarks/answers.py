"""Matching questions to a sheet: its time and memory with 1,000 rows, and how often talk draws a reply.

python -m benchmarks.answers DATA [--meaning FOLDER]

The peer is a plain search of the same wordings with the standard library's difflib.
"""

import argparse
import csv
import difflib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from training.answers.places import read_places
from yinjie.understand.answers import Answers, Meaning, read_sheet
from yinjied.models.store import find_model

ROWS = 1000
EXAMPLE = Path(__file__).parents[1] / "examples/enquiries/answers.csv"


def write_sheet(path: Path) -> None:
    """The places' rows, made up to 1,000 with paraphrases as rows of their own."""
    rows = [(row, texts) for place in read_places() for row, texts in zip(place.rows, place.paraphrases, strict=True)]
    lines = [(row.question, row.answer) for row, _ in rows] + [(texts[0], row.answer) for row, texts in rows]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "question", "answer"), *((n, *line) for n, line in enumerate(lines[:ROWS]))])


def questions() -> list[str]:
    return [texts[2] for place in read_places() for texts in place.paraphrases][::6]


def milliseconds(function, texts: list[str]) -> list[float]:
    times = []
    for text in texts:
        began = time.process_time()
        function(text)
        times.append(1000 * (time.process_time() - began))
    return times


def measure(sheet: Path, meaning: Path | None) -> dict[str, float]:
    """In a process of its own, so that no table is loaded already."""
    began = time.process_time()
    answers = Answers(read_sheet(sheet).rows, meaning and Meaning(meaning, sheet.parent))
    loaded = time.process_time() - began
    times = milliseconds(answers.match, questions())
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    memory = int(status["VmHWM"].split()[0]) / 1024
    return {"load": loaded, "median": median(times), "slow": quantiles(times, n=20)[-1], "memory": memory}


def measured(sheet: Path, meaning: Path | None) -> dict[str, float]:
    words = [
        sys.executable,
        "-m",
        __spec__.name,
        ".",
        f"--sheet={sheet}",
        *([f"--meaning={meaning}"] if meaning else []),
    ]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--meaning", type=Path, help="an encoder's folder; the default is the installed model")
    parser.add_argument("--sheet", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.sheet:
        print(json.dumps(measure(options.sheet, options.meaning)))
        return
    lines = (options.data / "commonvoice/dev.tsv").read_text(encoding="utf-8").splitlines()
    talk = [row["text"] for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)]
    if not (meaning := options.meaning or find_model("meaning")):
        print("For the figures with the model, run `yinjie models install meaning`.")
    with tempfile.TemporaryDirectory() as folder:
        write_sheet(sheet := Path(folder, "sheet.csv"))
        wordings = [row.question for row in read_sheet(sheet).rows]
        peer = median(milliseconds(lambda text: difflib.get_close_matches(text, wordings, cutoff=0), questions()[::4]))
        print(f"difflib: {peer:.1f} ms for a question, with {ROWS:,} rows")
        for model in dict.fromkeys([None, meaning]):
            print("With the model:" if model else "With no download:")
            if model:
                print(f"  first load: {measured(sheet, model)['load']:.1f} s")
            figures = measured(sheet, model)
            print(f"  load: {figures['load']:.2f} s")
            print(f"  a question: {figures['median']:.1f} ms ({figures['median'] / peer:.2f} of difflib's time)")
            print(f"  the slowest twentieth: from {figures['slow']:.1f} ms")
            print(f"  peak memory of the process: {figures['memory']:.0f} MiB")
            for path in (EXAMPLE, sheet):
                answers = Answers(read_sheet(path).rows, model and Meaning(model, sheet.parent))
                found = [answers.match(text) for text in talk]
                drawn, sorry = sum(bool(f.answer or f.suggestions) for f in found), sum(f.enquiry for f in found)
                print(
                    f"  {len(talk)} sentences of Common Voice on {len(answers.rows):,} rows: "
                    f"{drawn / len(talk):.1%} draw an answer or a question, {sorry / len(talk):.1%} any reply"
                )


if __name__ == "__main__":
    main()
