"""The choice of readings, on sentences that the context model was not trained on."""

import re
from pathlib import Path

import pytest

from yinjie.language import analyze, contexts

HELD_OUT = Path(__file__).parents[3] / "training/polyphones/held-out.txt"


def test_most_hard_everyday_polyphones_are_read_rightly():
    rows = [line.split() for line in HELD_OUT.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    right = [
        analyze(text).readings[text.index(char)] == reading
        for char, reading, *texts in rows
        for text in texts
        if len(re.findall(f"[{char}*]", text)) == 1
    ]
    assert len(right) > 400
    assert sum(right) / len(right) > 0.93


@pytest.mark.parametrize(
    ("text", "char", "reading"),
    [
        ("显存占用率95%", "率", "lv4"),  # the end of a word, whatever follows it
        ("他昨天见了客户", "见", "jian4"),
        ("阿龙见了父亲", "见", "jian4"),  # 龙见 is a classical word
        ("请曾丽华到前台", "曾", "zeng1"),
        ("曾经理在开会", "曾", "zeng1"),
        ("他曾经在这里工作", "曾", "ceng2"),
        ("把单据交给会计", "会", "kuai4"),  # a word that some training sentence splits
    ],
)
def test_reading(text, char, reading):
    assert analyze(text).readings[text.index(char)] == reading


def test_a_doubled_name_keeps_its_tone():
    assert analyze("发条钉钉消息").pinyin[2:4] == ["ding1", "ding1"]


def test_only_prose_loads_the_network(monkeypatch):
    asked, network = [], contexts.network
    monkeypatch.setattr(contexts, "network", lambda: asked.append(1) or network())
    analyze("您的快递还没到，请再等一等，我们会尽快为您派送")
    assert not asked
    analyze("该县位于省境的西北部，明代为边防重镇，清初改设为州")
    assert asked
