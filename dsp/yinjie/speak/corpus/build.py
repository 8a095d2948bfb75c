"""Building a voice file from a corpus."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.speak.corpus.cutting import Cut, cut_recording
from yinjie.speak.corpus.grading import grades
from yinjie.speak.corpus.labels import words_in
from yinjie.speak.corpus.sources import Corpus, Recording
from yinjie.speak.selection import store
from yinjie.speak.selection.index import InvertedIndex, hashed
from yinjie.speak.selection.rules import Site, companion_keys, rule_keys
from yinjie.speak.selection.tables import Table

# Seconds a syllable. Words and syllables said one at a time are far slower than anyone wants a sentence.
_SLOWEST_WORDS = 0.225
_SLOWEST_SYLLABLES = 0.26
_LIFT = 0.3  # of the pitch spread: every lone syllable ends an utterance, and so sinks lower than running speech
_RECORDINGS_PER_WORKER = 50  # fewer do not repay starting a process


def build_voice(
    corpus: Corpus,
    path: str | Path,
    *,
    credit: str = "",
    licence: str = "",
    workers: int = 1,
    progress: Callable[[], object] = lambda: None,
) -> list[str]:
    """Write a voice, calling `progress` after each recording. Returns why any recordings were left out."""
    problems = list(corpus.problems)

    def usable() -> Iterator[Cut]:
        for result in _cut_all(corpus.recordings, workers):
            progress()
            if isinstance(result, Cut):
                yield result
            else:
                problems.append(result)
        if len(problems) == len(corpus.problems) + len(corpus.recordings):
            raise YinjieError("\n".join(["no recording can be used", *problems[:10]]))

    write_voice(usable(), path, credit=credit, licence=licence)
    return problems


def _cut_all(recordings: Sequence[Recording], workers: int) -> Iterator[Cut | str]:
    workers = min(workers, len(recordings) // _RECORDINGS_PER_WORKER)
    if workers <= 1:
        yield from map(_cut_or_explain, recordings)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield from pool.map(_cut_or_explain, recordings, chunksize=8)
    finally:
        pool.shutdown(cancel_futures=True)


def _cut_or_explain(recording: Recording) -> Cut | str:
    try:
        return cut_recording(recording)
    except YinjieError as error:
        return str(error)


def write_voice(cuts: Iterable[Cut], path: str | Path, *, credit: str = "", licence: str = "") -> None:
    """Grade and index cut recordings into one file. Their audio goes to disk as it comes."""
    sites: list[Site] = []
    names, mark_parts, unit_parts, evidence = [], [], [], []
    sample_count = mark_count = 0
    with store.writing(path) as writer:
        for number, cut in enumerate(cuts):
            if sample_count + len(cut.audio) >= 2**32:
                raise YinjieError("a voice holds at most 49 hours of speech")
            writer.append("audio", cut.audio)
            marks, units = cut.marks.copy(), cut.units.copy()
            marks["position"] += sample_count
            units["recording"] = number
            for column in ("first_mark", "final_mark", "end_mark"):
                units[column] += mark_count
            sample_count, mark_count = sample_count + len(cut.audio), mark_count + len(marks)
            names.append(cut.name)
            sites += _sites(cut)
            mark_parts.append(marks)
            unit_parts.append(units)
            evidence.append(cut.evidence)
        for marks in mark_parts:
            writer.append("marks", marks)

        units = np.concatenate(unit_parts)
        writer.facts = {"credit": credit, "licence": licence, "recordings": names, **_settle_prosody(units)}
        spellings, units["pinyin"] = np.unique(np.array([site.spelling for site in sites]), return_inverse=True)
        words = {word: row for row, word in enumerate(dict.fromkeys(site.word for site in sites))}
        units["word"], units["place"] = [words[site.word] for site in sites], [site.place for site in sites]
        units["grade"] = grades(units, np.concatenate(evidence), [site.spelling for site in sites])
        writer.facts |= {"spellings": spellings.tolist(), "words": list(words)}
        writer.append("units", units)
        writer.append("addresses", np.cumsum([0, *map(len, unit_parts)]))
        for name, index in _indexes(sites, units).items():
            for part, rows in index._asdict().items():
                writer.append(f"{name}.{part}", rows)


def _sites(cut: Cut) -> Iterator[Site]:
    closes = iter(cut.units["closes"].tolist())
    for labels in words_in(cut.labels):
        word = "".join(label.char for label in labels)
        yield from (Site(label.pinyin, word, place, next(closes)) for place, label in enumerate(labels))


def _settle_prosody(units: Table) -> dict[str, float]:
    """The speaker's pitch and pace. Contours that are missing, or lost in creak, are put at the foot of the range."""
    known = units["pitch"][np.isfinite(units["pitch"])]
    low, middle, high = np.percentile(known if len(known) else [90], [25, 50, 75]).tolist()
    spread = min(max(high - low, 2.0), 9.0)
    units["pitch"] = np.fmax(units["pitch"], middle - 1.5 * spread - 2).clip(max=middle + 2 * spread + 3)
    inner = units["seconds"][~units["closes"]]
    lone = len(inner) <= len(units) / 5
    pace = _SLOWEST_SYLLABLES if lone else min(float(inner.mean()), _SLOWEST_WORDS)
    return {"pitch": middle + _LIFT * spread * lone, "pitch_spread": spread, "syllable_seconds": pace}


def _indexes(sites: Sequence[Site], units: Table) -> dict[str, InvertedIndex]:
    def index(keys_by_unit: Iterable[Sequence[str]], values: Table, order: Table) -> InvertedIndex:
        keys = [hashed(filter(None, each)) for each in keys_by_unit]
        keys = [keys[unit] for unit in order]
        return InvertedIndex.of(np.concatenate(keys), np.repeat(values[order], list(map(len, keys))))

    numbers = np.arange(len(units))
    # Selection reads only the head of a long list, so the best grades lead, each grade spread over the corpus.
    best_first = np.lexsort((numbers * 2654435761 % 2**32, -units["grade"].astype(int)))
    return {
        "companions": index(map(companion_keys, sites), units["recording"], numbers),
        "contexts": index(rule_keys(sites), numbers, best_first),
    }
