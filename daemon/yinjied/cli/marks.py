"""One recording's verdicts, as `yinjie align` gives them: a table, JSON, labels, pitch and warnings."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from typing import Any

from yinjie.language.pinyin import PARTS, marked, parse, without_erhua
from yinjie.listen.pronunciation import AssessedSyllable, Assessment
from yinjie.pitch_files import PitchPoint, pitch_points
from yinjie.signal import Samples
from yinjie.textgrid import Interval

_ROW = "{:>7} {:>7}  {:<8} {:<8} {:<8} {:<12} {}"


def table_of(found: Assessment) -> str:
    rows = [_ROW.format("start", "end", "expected", "heard", "sound", "tone", "")]
    for at, s in enumerate([*found.syllables, None]):
        for extra in (extra for extra in found.extras if extra.before == at):
            heard = marked(extra.heard, extra.heard_tone)
            rows.append(_ROW.format(f"{extra.start:.2f}", f"{extra.end:.2f}", "-", heard, extra.kind, "", ""))
        if s:
            times = (f"{s.start:.2f}", f"{s.end:.2f}") if s.heard else ("-", "-")
            tone = "-" if s.tone_confidence is None else f"{s.tone_verdict:<6} {s.tone_confidence:4.0%}"
            pinyin = marked(*parse(s.pinyin)), marked(s.heard, s.heard_tone) or "-"
            rows.append(_ROW.format(*times, *pinyin, s.sound_verdict, tone, s.char))
    return "\n".join(row.rstrip() for row in rows)


def rows_of(found: Assessment) -> Iterator[dict[str, Any]]:
    """One for each syllable of the text, with the extra syllables before it. The last also has those after it."""
    for at, each in enumerate(found.syllables):
        extras = [asdict(extra) for extra in found.extras if min(extra.before, len(found.syllables) - 1) == at]
        yield asdict(each) | {"char": each.char or None, "extras": extras}


def tiers_of(found: Assessment) -> dict[str, list[Interval]]:
    said = sorted((s for s in found.syllables if s.heard), key=lambda s: s.start)
    # A TextGrid has no room for what takes no time, so an omission is also named on the syllable before it.
    omissions = [list(run) for _, run in groupby((s for s in found.syllables if not s.heard), lambda s: s.start)]
    starts = {s.end: s.start for s in said}
    first = min((s.start for s in said), default=0.0)
    return {
        "syllables": [Interval(s.start, s.end, s.pinyin) for s in said],
        "characters": [Interval(s.start, s.end, s.char) for s in said if s.char],
        "initials and finals": [part for s in said for part in _parts(s)],
        "heard": [Interval(s.start, s.end, f"{s.pinyin}{s.tone}") for s in found.heard],
        "sound": [Interval(s.start, s.end, s.sound_verdict) for s in said],
        "tone": [Interval(s.start, s.end, s.tone_verdict) for s in said if s.tone_verdict],
        "extra": [Interval(s.start, s.end, s.kind) for s in found.extras],
        "not said": sorted(
            Interval(starts.get(run[0].start, 0.0), run[0].start or max(first, 0.01), " ".join(s.pinyin for s in run))
            for run in omissions
        ),
    }


def _parts(syllable: AssessedSyllable) -> list[Interval]:
    """Finals as textbooks list them: in full, as in `uei`, and with one `i` in zi and zhi."""
    toneless, tone = parse(syllable.pinyin)
    initial, final = PARTS[without_erhua(toneless)]
    final = ("i" if final.startswith("ii") else final) + "r" * (toneless not in PARTS) + str(tone or "")
    parts = Interval(syllable.start, syllable.final_start, initial), Interval(syllable.final_start, syllable.end, final)
    return [part for part in parts if part.end > part.start]


def pitch_of(found: Assessment, samples: Samples) -> list[PitchPoint]:
    """A syllable keeps its number in the text, though one before it was not said."""
    return sorted(
        point._replace(number=number)
        for number, s in enumerate(found.syllables, 1)
        if s.heard
        for point in pitch_points(samples, [Interval(s.start, s.end, s.pinyin)])
    )


def warnings_of(found: Assessment) -> list[str]:
    counts = {
        "were not said": sum(not s.heard for s in found.syllables),
        "do not sound like the text; check it": sum(s.sound_verdict == "wrong" for s in found.syllables),
        "have another tone than the text": sum(s.tone_verdict == "wrong" for s in found.syllables),
    }
    return [f"{count} of {len(found.syllables)} syllables {fault}." for fault, count in counts.items() if count]
