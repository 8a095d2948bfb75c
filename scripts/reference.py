"""Write the parts of the manual that the code already knows: flags, settings, message fields and the Python API.

python scripts/reference.py

In a page, each such part lies between `<!-- generated: NAME -->` and `<!-- end -->`. A test fails while one is stale.
"""

import ast
import enum
import importlib
import inspect
import itertools
import json
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any, Literal, get_args, get_origin
from unittest.mock import Mock

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from yinjied.cli import main as yinjie
from yinjied.config.integrations import ReadAloudRule
from yinjied.config.schedule import ScheduleEntry
from yinjied.config.settings import Settings
from yinjied.config.speech import QuietHours
from yinjied.messages.commands import Say
from yinjied.messages.events import Status
from yinjied.web import metrics

DOCS = Path(__file__).parents[1] / "docs"

PUBLIC = {
    "yinjie.language": "Analyzer Analyzer.analyze Analyzer.sentences analyze Analysis SpokenSyllable Pause "
    "SentenceSplitter SentenceSplitter.feed SentenceSplitter.flush cardinal",
    "yinjie.language.english": "mandarin_syllables syllabify draw ConstraintTree Morpheme Syllable Phone",
    "yinjie.speak": "Voice Synthesizer Synthesizer.render Synthesizer.stream Synthesizer.explain Explanation chime "
    "SPEECH_RATE RATE_LIMITS PITCH_LIMITS VOLUME_LIMITS",
    "yinjie.speak.corpus": "read_corpus Corpus check_corpus build_voice export_voice",
    "yinjie.speak.gcin": "gcin_takes",
    "yinjied.voices": "open_voice voice_names default_takes",
    "yinjied.wyoming_client": "WyomingEngine WyomingEngine.render",
    "yinjie.listen": "Listener Listener.feed Listener.flush Listener.skip Listener.isolated Listener.reset "
    "Listener.listen Listener.hear_text Activity Syllable Utterance Phrase Unknown Nearest State Pauses "
    "make_take Take Profile.learn Profile.save Profile.load",
    "yinjied.models.listening": "choose_model ChosenModel",
    "yinjie.listen.phrases": "Phrases",
    "yinjie.understand.answers": "read_sheet Sheet Row Answers Answers.match Finding Meaning Enquiries",
    "yinjie.listen.align": "align AlignedSyllable",
    "yinjie.listen.pronunciation": "assess targets_of_text targets_of_pinyin AssessedSyllable "
    "Judge Judge.assess Assessment ExtraSyllable",
    "yinjie.signal.audiofile": "read_audio stream_audio write_wav",
}
"""The Python names that stay compatible."""

_PART = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in (heading, *rows))
    head, *body = (f"| {line} |" for line in lines)
    return "\n".join([head, "|---" * (head.count("|") - 1) + "|", *body])


def _first_paragraph(text: str | None) -> str:
    return " ".join(inspect.cleandoc(text or "").split("\n\n")[0].split())


def _commands(group: click.Group, parent: click.Context) -> Iterator[click.Context]:
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        assert command
        context = click.Context(command, parent, name)
        yield from _commands(command, context) if isinstance(command, click.Group) else [context]


def commands() -> str:
    """Each command's help. An option that an earlier command has in the same words is only named."""
    sections, described = [], set()
    for context in _commands(yinjie, click.Context(yinjie, info_name="yinjie")):
        command, name = context.command, context.command_path.removeprefix("yinjie ")
        usage = " ".join(piece for piece in command.collect_usage_pieces(context) if piece != "[OPTIONS]")
        options = [each.get_help_record(context) for each in command.params if isinstance(each, click.Option)]
        items = [f"- `{flags}`: {' '.join(text.split())}" for flags, text in options if (flags, text) not in described]
        shared = [f"`{flags.split()[0]}`" for flags, text in options if (flags, text) in described]
        described.update(options)
        about = " ".join((command.help or "").split()) + (f" Also takes {', '.join(shared)}." if shared else "")
        sections += [f"## {name}", f"`{name} {usage}`: {about}" if usage else about]
        sections += ["\n".join(items)] if items else []
    return "\n\n".join(sections)


def _field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(model))).body
    return {
        ast.unparse(field.target): _first_paragraph(ast.literal_eval(after.value))
        for field, after in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def _allowed(field: FieldInfo) -> str:
    """The choices or the range, which may lie inside an optional type."""
    kinds = [field.annotation, *get_args(field.annotation)]
    if choices := [f"`{each}`" for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)]:
        return ", ".join(choices)
    inner = [each for kind in kinds for each in get_args(kind) if isinstance(each, FieldInfo)]
    limits = [limit for each in (field, *inner) for limit in each.metadata]
    bounds = {name: getattr(limit, name) for limit in limits for name in ("ge", "le") if hasattr(limit, name)}
    if "le" not in bounds:
        return ""
    return f"{bounds['ge']:,g} to {bounds['le']:,g}" if "ge" in bounds else f"up to {bounds['le']:,g}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()):
        return ""
    return "`" + json.dumps(field.default, ensure_ascii=False).strip('"').removesuffix(".0") + "`"


def _field_rows(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str, str]]:
    meanings = _field_docstrings(model)
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _field_rows(type(field.default), f"{prefix}{name}.")
        elif name not in meanings and model in (ReadAloudRule, ScheduleEntry) and name in Say.model_fields:
            continue  # The page names these together, as fields of `say`.
        elif name not in meanings:
            raise ValueError(f"{model.__name__}.{name} needs a docstring, for the manual")
        else:
            allowed = _allowed(field)
            yield f"`{prefix}{name}`", _default(field), f"{meanings[name]} ({allowed})" if allowed else meanings[name]


def fields(model: type[BaseModel], heading: str) -> str:
    """A row for each field, with its docstring. The fields of an inner table get dotted names."""
    return _table((heading, "Default", "Meaning"), _field_rows(model))


def metric_names() -> str:
    """Those of a hub with no parts, and those that the parts add."""
    text = metrics.Metrics(Mock(status=Status({}))).render("site")
    names = [*re.findall(r"# TYPE yinjie_(\w+)", text), *(name for _, _, name, _ in metrics._FACTS)]
    return textwrap.fill(", ".join(f"`{name}`" for name in sorted(names)) + ".", 120)


def _signature(thing: Callable[..., Any]) -> str:
    def plain(parameter: inspect.Parameter) -> inspect.Parameter:
        bare = parameter.replace(annotation=parameter.empty)
        has_no_literal = parameter.default is not parameter.empty and repr(parameter.default).startswith("<")
        return bare.replace(default=...) if has_no_literal else bare

    parameters = [plain(each) for each in inspect.signature(thing).parameters.values() if each.name != "self"]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...").replace("'", '"')


def _python_row(module: str, name: str) -> tuple[str, str]:
    thing: Any = reduce(getattr, name.split("."), importlib.import_module(module))
    if not callable(thing):
        return f"`{name}`", f"`{thing}`"
    if not thing.__doc__:
        raise ValueError(f"{module}.{name} needs a docstring, for the manual")
    if isinstance(thing, enum.EnumType):
        return f"`{name}`: {', '.join(f'`{each}`' for each in thing.__members__)}", _first_paragraph(thing.__doc__)
    return f"`{name}{_signature(thing)}`", _first_paragraph(thing.__doc__)


def python_api() -> str:
    return "\n\n".join(
        f"### {module}\n\n" + "\n".join("- {}: {}".format(*_python_row(module, name)) for name in names.split())
        for module, names in PUBLIC.items()
    )


PARTS: dict[str, Callable[[], str]] = {
    "commands": commands,
    "settings": partial(fields, Settings, "Key"),
    "read_aloud": partial(fields, ReadAloudRule, "Key"),
    "schedule": partial(fields, ScheduleEntry, "Key"),
    "quiet_hours": partial(fields, QuietHours, "Key"),
    "say": partial(fields, Say, "Field"),
    "metrics": metric_names,
    "python": python_api,
}


def brought_up_to_date(page: str) -> str:
    return _PART.sub(lambda part: f"{part[1]}{PARTS[part[2]]()}\n{part[3]}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(brought_up_to_date(path.read_text(encoding="utf-8")), encoding="utf-8")
