"""A class's marks, as a table for a spreadsheet and as one web page that needs no other file."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from yinjie.labels import as_text
from yinjie.language.pinyin import marked, parse
from yinjie.listen.pronunciation import AssessedSyllable, Assessment

_COMMONEST = 15
_HEADINGS = {
    "syllables": "音节 Syllables",
    "sounds_right": "声韵正确 Sounds right",
    "tones_right": "声调正确 Tones right",
    "not_said": "未读 Not said",
    "sounds_wrong": "声韵错误 Sounds wrong",
    "tones_wrong": "声调错误 Tones wrong",
    "repeated": "重复 Repeated",
    "added": "多读 Added",
}
_KINDS = {"sound": "声韵 sound", "tone": "声调 tone", "not said": "未读 not said"}
_SIGNS = {"right": "✓", "unsure": "?", "wrong": "✗"}
_STYLE = """
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1d2128; font: 15px/1.45 system-ui, sans-serif }
h2 { margin-top: 2rem } h3 { margin-bottom: .4rem } small, .note { color: #646a75 } section { break-inside: avoid }
.table { overflow-x: auto } td a { white-space: nowrap } table { width: 100%; border-collapse: collapse }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #e3dfd8; text-align: left } th { font-size: 13px }
ol { display: flex; flex-wrap: wrap; gap: 5px; margin: 0; padding: 0 }
li { display: grid; align-content: start; min-width: 3.6rem; padding: 3px 6px; border: 1px solid #e3dfd8;
  border-radius: 6px; text-align: center }
li span { font-size: 22px } li.wrong { border-color: #c62f3b; background: #fdeeee } li.unsure { background: #fdf6e3 }
li.omitted, li.extra { border-style: dashed; color: #646a75 } small.wrong, .problem { color: #c62f3b; font-weight: 600 }
"""


class Student(NamedTuple):
    """`found` is None if the recording could not be judged, and `problem` says why."""

    name: str
    found: Assessment | None
    problem: str = ""


def _counts(found: Assessment) -> dict[str, int]:
    sounds, tones = [s.sound_verdict for s in found.syllables], [s.tone_verdict for s in found.syllables]
    kinds = [extra.kind for extra in found.extras]
    return {
        "syllables": len(sounds),
        "sounds_right": sounds.count("right"),
        "tones_right": tones.count("right"),
        "not_said": sounds.count("not said"),
        "sounds_wrong": sounds.count("wrong"),
        "tones_wrong": tones.count("wrong"),
        "repeated": kinds.count("repeated"),
        "added": kinds.count("added"),
    }


def format_summary(students: Sequence[Student]) -> str:
    """CSV with a row for each student. One who could not be judged has empty figures, and not zeros."""
    text = io.StringIO()
    table = csv.DictWriter(text, ["file", *_HEADINGS, "problem"], lineterminator="\n")
    table.writeheader()
    for name, found, problem in students:
        table.writerow({"file": as_text(name), **(_counts(found) if found else {}), "problem": as_text(problem)})
    return text.getvalue()


def _errors(s: AssessedSyllable, before: AssessedSyllable | None) -> Iterator[tuple[str, str]]:
    """Each kind of error in a syllable, with what was heard. A stretch that was omitted counts once, at its start."""
    if not s.heard and (before is None or before.heard):
        yield "not said", ""
    if s.sound_verdict == "wrong":
        yield "sound", marked(s.heard, 0)
    if s.tone_verdict == "wrong":
        yield "tone", marked(parse(s.pinyin)[0], s.heard_tone)


def _commonest_errors(students: Sequence[Student]) -> list[list[str]]:
    """By how many students made them."""
    made: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, found, _ in students:
        syllables = found.syllables if found else ()
        for n, s in enumerate(syllables):
            for kind, heard in _errors(s, syllables[n - 1] if n else None):
                made[f"{s.char} {marked(*parse(s.pinyin))}".strip(), kind][name] = heard
    ranked = sorted(made.items(), key=lambda item: -len(item[1]))[:_COMMONEST]
    return [
        [syllable, _KINDS[kind], ", ".join(filter(None, dict.fromkeys(by.values()))), str(len(by)), ", ".join(by)]
        for (syllable, kind), by in ranked
    ]


def _table(headings: Sequence[str], rows: Sequence[str]) -> str:
    head = "".join(f"<th>{heading.replace(' ', '<br>', 1)}</th>" for heading in headings)
    return f'<div class="table"><table><tr>{head}</tr>{"".join(f"<tr>{row}</tr>" for row in rows)}</table></div>'


def _cells(texts: Sequence[object]) -> str:
    return "".join(f"<td>{escape(str(text))}</td>" for text in texts)


def _syllable(s: AssessedSyllable) -> str:
    target = f"<b>{marked(*parse(s.pinyin))}</b><span>{escape(s.char)}</span>"
    if not s.heard:
        return f'<li class="omitted">{target}<small>{_KINDS["not said"]}</small></li>'
    faults = {kind: v for kind, v in (("sound", s.sound_verdict), ("tone", s.tone_verdict)) if v and v != "right"}
    notes = [f'<small class="{verdict}">{_SIGNS[verdict]} {_KINDS[kind]}</small>' for kind, verdict in faults.items()]
    notes.append(f"<small>{'→ ' + marked(s.heard, s.heard_tone) if faults else _SIGNS['right']}</small>")
    return f'<li class="{max(faults.values(), default="right")}">{target}{"".join(notes)}</li>'


def _reading(found: Assessment) -> Iterator[str]:
    for at, syllable in enumerate([*found.syllables, None]):
        for kind in ("repeated", "added"):
            if said := [marked(s.heard, s.heard_tone) for s in found.extras if (s.before, s.kind) == (at, kind)]:
                yield f'<li class="extra"><i>{" ".join(said)}</i><small>{_HEADINGS[kind].lower()}</small></li>'
        if syllable:
            yield _syllable(syllable)


def format_report(title: str, students: Sequence[Student]) -> str:
    rows, sections = [], []
    for n, (name, found, problem) in enumerate(students):
        note = f'<td class="problem" colspan="{len(_HEADINGS)}">{escape(problem)}</td>'
        figures = _cells(list(_counts(found).values())) if found else note
        rows.append(f'<td><a href="#student{n}">{escape(name)}</a></td>{figures}')
        marks = f"<ol>{''.join(_reading(found))}</ol>" if found else f'<p class="problem">{escape(problem)}</p>'
        sections.append(f'<section id="student{n}"><h3>{escape(name)}</h3>{marks}</section>')
    errors = [_cells(row) for row in _commonest_errors(students)]
    headings = ["音节 Syllable", "错误 Error", "听到 Heard as", "人数 Students", "学生 Who"]
    return f"""<!doctype html>
<html lang="zh-CN">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
<h1>{escape(title)}</h1>
<p class="note">由模型评判，可能有误；问号表示无法确定。A model gave these marks, and it can be wrong.
A question mark means that it cannot tell.</p>
<h2>成绩 Marks</h2>
{_table(["学生 Student", *_HEADINGS.values()], rows)}
<h2>常见错误 Commonest errors</h2>
{_table(headings, errors) if errors else "<p>没有发现错误。No error was found.</p>"}
<h2>每位学生 Each student</h2>
{"".join(sections)}
</html>
"""
