"""The manual agrees with the code, and its links lead somewhere."""

import dataclasses
import json
import re
from typing import get_args

import pytest

from scripts import reference
from support.paths import ROOT
from yinjie.listen import Event
from yinjied.messages.commands import Control

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])


def read(path):
    return path.read_text(encoding="utf-8")


def test_the_generated_parts_are_current():
    stale = [page.name for page in PAGES if reference.brought_up_to_date(read(page)) != read(page)]
    assert not stale, "run `python scripts/reference.py`"
    assert {*re.findall("<!-- generated: (.+?) -->", "".join(map(read, PAGES)))} == {*reference.PARTS}


def test_every_released_name_is_listed():
    text = read(ROOT / "docs/python.md")
    released = (json.loads(read(path)) for path in ROOT.glob("tests/compatibility/interface-*.json"))
    names = {name.partition(":")[2] for each in released for name in each if ":" in name} - {"Phrase.to_json"}
    assert len(names) > 50
    assert not [name for name in names if not re.search(rf"[`.]{name}[`(]", text)]


def test_every_control_event_and_route_is_described():
    text = read(ROOT / "docs/mqtt.md")
    for command in get_args(Control.model_fields["command"].annotation):
        assert f"`{command}`" in text.split("## control")[1].split("## speech")[0]
    for event in get_args(Event):
        assert f"| `{event.type}` | {', '.join(f'`{field.name}`' for field in dataclasses.fields(event))} |" in text
    code = "".join(map(read, ROOT.glob("daemon/yinjied/web/*.py")))
    routes = {(method.upper(), path) for method, path in re.findall(r'web\.(get|post)\("(/[\w/{}]+)"', code)}
    assert routes | {("GET", "/screen/")} == {*re.findall(r"\| `(GET|POST) (\S+)`", text)}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", read(page)))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", read(page))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_pages_that_the_code_names_exist():
    folders = ("dsp", "daemon", "benchmarks", "training", "examples", "systemd")
    files = [
        path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".service", ".conf")
    ]
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", read(path))}
    assert named and not [page for page in named if not (ROOT / page).exists()]
