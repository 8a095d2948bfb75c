"""Payloads as tools really send them: quoted, escaped or encoded once too often, or as JSON that is nearly valid."""

import html
import json
import re
from contextlib import suppress
from typing import Any
from urllib.parse import unquote_to_bytes

from pydantic_core import from_json

from yinjie.errors import YinjieError
from yinjie.files import decode_text

ENCODINGS = ("utf-8", "gbk", "gb2312", "gb18030", "big5")
"""Those that a sender may name."""
_JSON_LEVELS = 200  # pydantic's limit
# Two bytes of GBK often pass for UTF-8, but then for a letter that no Chinese text has. Pinyin and units are spared.
_UNLIKELY_LETTER = re.compile("(?![āēěīōūńňǎǐǒǔǖǘǚǜμπΩ])[\u0100-\u07ff]")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_ESCAPE = re.compile(
    # A Windows path is matched only to be stepped over, and \times or \right is a formula's word.
    r"(?P<path>(?:(?<![A-Za-z])[A-Za-z]:|\\(?=\\[\w.-]{2,64}\\))\\(?![nrt](?![A-Za-z0-9]))[^\s，。；]*)"
    r"|(?P<bytes>(?:\\x[89a-fA-F][0-9a-fA-F]){2,})"
    r'|(?:\\u[0-9a-fA-F]{4})+|\\[n"]|\\[rt](?![a-z])'
)
_PERCENT_ENCODED = re.compile(r"(?=.*?(?:%[89A-Fa-f][0-9A-Fa-f]){2})(?:[A-Za-z0-9_.~*+!'(),-]|%[0-9A-Fa-f]{2})++")
_FENCED_JSON = re.compile(r"```(?:json)?\s*+(\{.*\})\s*+```", re.DOTALL)
_COMMENTED_JSON = re.compile(r'(?:(?://|/\*)[^\n]*+\s*+)++\{\s*+".*\}', re.DOTALL)
_SSML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<speak[\s>]")
_PYTHON_BYTES = re.compile(r"""b(['"]).*\\x[89a-f][0-9a-f].*\1""")
_NO_VALUE = re.compile(r"\[object \w+\]|undefined|null|None")
_JSON_SLIPS = (
    (r"\{\s*[{%]", "it looks like a template that was not filled in"),
    (r"\{\s*['“‘]", "JSON needs plain double quotes"),
    (r"\{\s*\w+\s*:", "its names need double quotes, which a shell may have removed"),
)


def parse_json(text: str) -> Any:
    """Raises ValueError for what is not JSON, and YinjieError for JSON that is too deep.

    A string may hold raw line breaks and tabs, as templates and multi-line YAML put there.
    """

    def escaped(string: re.Match[str]) -> str:
        return re.sub(r"[\0-\x1f]", lambda control: f"\\u{ord(control[0]):04x}", string[0])

    try:
        return from_json(_JSON_STRING.sub(escaped, text))
    except ValueError as error:
        if "recursion limit" in str(error):
            raise YinjieError(f"the JSON is nested too deeply; the limit is {_JSON_LEVELS} levels") from error
        raise


def decode_short(data: bytes, name: str, encoding: str | None = None) -> str:
    """A line or a query in one of `ENCODINGS`. With none named it is UTF-8 or GBK, which a few bytes can both be."""
    if encoding is None:
        text = decode_text(data, name)
        if _UNLIKELY_LETTER.search(text) and max(text) < "\u0800":
            with suppress(UnicodeDecodeError):
                return data.decode("gb2312")
        return text
    if encoding.lower() not in ENCODINGS:
        raise YinjieError(f"the encoding {encoding[:20]!r} is not one of {', '.join(ENCODINGS)}")
    try:
        # Senders say GB2312 for its supersets too.
        return data.decode("gb18030" if encoding.lower().startswith("gb") else encoding).replace("\ufeff", "")
    except UnicodeDecodeError as error:
        raise YinjieError(f"{name} is not text in {encoding}") from error


def read_payload(text: str) -> dict[str, Any] | str:
    """The fields of a JSON object that are not null, or else plain text."""
    bare = text.strip()
    if _PERCENT_ENCODED.fullmatch(bare):
        text = bare = percent_decoded(bare.encode()).strip()
    if bare.startswith("'{") and bare.endswith("}'"):  # cmd.exe passes single quotes on
        text = bare = bare[1:-1]
    if fenced := _FENCED_JSON.fullmatch(bare):  # as a language model writes it
        text = bare = fenced[1]
    if _COMMENTED_JSON.fullmatch(bare):
        raise YinjieError("the payload is JSON after a comment, which JSON does not allow")
    if bare.startswith(('"', "[")):
        with suppress(ValueError):
            text = _unwrapped(parse_json(bare), text)
    return _json_object(text) if text.lstrip().startswith("{") else text


def percent_decoded(data: bytes) -> str:
    """A value of a form or a query."""
    return decode_text(unquote_to_bytes(data.replace(b"+", b" ")), "the percent-encoded text")


def is_ssml(text: str) -> bool:
    """Whether a text that is not marked as SSML plainly is."""
    return bool(_SSML.match(text))


def unescaped(text: str, *, ssml: bool = False) -> str:
    """The text with its HTML entities and backslash escapes read as the characters that they stand for."""
    if _PYTHON_BYTES.fullmatch(text.strip()):
        raise YinjieError("the text is Python's notation for bytes; send the bytes, not their str()")
    # Entities in SSML are part of the markup, unless the markup itself was escaped.
    if not (ssml or is_ssml(text)) or text.lstrip().startswith(("&lt;speak", "&lt;?xml")):
        text = _without_entities(text)
    return _ESCAPE.sub(_escaped_character, text)


def refuse_mistakes(text: str) -> None:
    """Raise YinjieError for a whole text that can only be a fault of the program that sent it."""
    if _NO_VALUE.fullmatch(bare := text.strip()):
        raise YinjieError(f"the text is {bare}, which a script sends for an object or a missing value")


def _unwrapped(value: object, text: str) -> str:
    match value:
        case str():
            return value
        case [*items] if any(isinstance(item, dict | list) for item in items):
            raise YinjieError("the payload is a JSON list; send each message by itself")
        case [*items] if all(isinstance(item, str) for item in items):
            return "\n".join(map(str, items))
    return text


def _json_object(text: str) -> dict[str, Any]:
    try:
        fields = parse_json(_without_entities(text) if re.match(r"\s*\{\s*&(?:quot|#34);", text) else text)
    except ValueError as error:
        hint = next((f"; {hint}" for slip, hint in _JSON_SLIPS if re.match(slip, text.lstrip())), "")
        raise YinjieError(f"the payload begins with '{{' but is not valid JSON: {error}{hint}") from error
    if not (given := {key: value for key, value in fields.items() if value is not None}):
        raise YinjieError("the JSON object is empty")
    return given


def _without_entities(text: str) -> str:
    """Only whole ones count, so `a&copy=1` stays as it is."""

    def character(entity: re.Match[str]) -> str:
        found = html.unescape(entity[0])
        return found if len(found) <= 2 and found[1:] != ";" else entity[0]

    return _ENTITY.sub(character, text)


def _escaped_character(escape: re.Match[str]) -> str:
    if escape["path"]:
        return escape[0]
    if escape["bytes"]:
        return decode_text(bytes.fromhex(escape[0].replace(r"\x", "")), r"a run of \x escapes")
    characters: str = json.loads(f'"{escape[0]}"')
    # Half of a surrogate pair, or a NUL, is not text.
    return escape[0] if re.search("[\0\ud800-\udfff]", characters) else characters
