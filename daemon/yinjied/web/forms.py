"""The fields of a request, whether they come as a form, in the query or as the body of an MQTT payload would."""

import difflib
import email
import re
from collections.abc import Iterable, Iterator
from email.utils import collapse_rfc2231_value
from typing import Any
from urllib.parse import unquote_to_bytes

from aiohttp import web

from yinjie.errors import YinjieError
from yinjie.files import decode_text
from yinjie.validation import Strict
from yinjied.messages.commands import fields_of
from yinjied.messages.payloads import decode_short, percent_decoded

_Pairs = Iterable[tuple[str, str]]

_ENCODED = re.compile(rb"(?:[!-$&-~]|%[0-9A-Fa-f]{2})*+")
_NAME = rb"[A-Za-z_][\w\[\]-]*="


def request_fields(request: web.Request, body: bytes, model: type[Strict], main: str) -> dict[str, Any]:
    """The fields for a `model`. A plain body is its `main` field, and the body wins over the query."""
    query = _query(request, model)
    if request.content_type == "multipart/form-data":
        fields = _gathered(_multipart(request.headers["Content-Type"], body))
    elif request.content_type == "application/x-www-form-urlencoded" and _is_form(body, main):
        fields = _gathered(_urlencoded(body))
    else:
        fields = fields_of(body, main) if body or not query else {}
    if main in query and main in fields:
        raise YinjieError(f"the {main} is given twice, in the query and in the body")
    return query | fields


def query_values(request: web.Request) -> dict[str, Any]:
    """Every value of the query. Its `charset` may name the encoding, which is otherwise told from all the values."""
    raw = request.rel_url.raw_query_string.encode(errors="surrogateescape")
    parts = [
        unquote_to_bytes(part) for pair in raw.replace(b"+", b" ").split(b"&") for part in pair.partition(b"=")[::2]
    ]
    # Decoded as one text, since a single short value is too little to tell an encoding by.
    joined = b"\x1f".join(part.replace(b"\x1f", b" ") for part in parts)
    texts = decode_short(joined, "the query", request.query.get("charset") or None).split("\x1f")
    return _gathered(zip(texts[::2], texts[1::2], strict=True))


def _query(request: web.Request, model: type[Strict]) -> dict[str, Any]:
    """Other names are passed over, since proxies and scripts add their own. A misspelt one is kept, to be refused."""
    known = list(model.model_fields)
    pairs = _urlencoded(request.rel_url.raw_query_string.encode(errors="surrogateescape"), between=b"&")
    return _gathered((name, value) for name, value in pairs if difflib.get_close_matches(name[:50], known, 1, 0.85))


def _is_form(body: bytes, main: str) -> bool:
    """`curl -d` calls every body a form, plain text like `x=5时报警` too."""
    if not re.match(_NAME, body):
        return False
    is_encoded = b"%" in body and _ENCODED.fullmatch(body)
    return bool(is_encoded or re.search(rb"(?:^|&)(?:%s|more)=" % main.encode(), body))


def _urlencoded(data: bytes, between: bytes = b"&(?=%s)" % _NAME) -> Iterator[tuple[str, str]]:
    """A value that was plainly not encoded is taken as it is, with its `&`, `+` and `%`."""
    for pair in re.split(between, data):
        name, _, value = pair.partition(b"=")
        text = percent_decoded(value) if _ENCODED.fullmatch(value) else decode_text(value, "the form")
        yield name.decode(errors="replace"), text


def _multipart(content_type: str, body: bytes) -> Iterator[tuple[str, str]]:
    return ((name, decode_text(data, f"the form's field {name!r}")) for name, data in form_parts(content_type, body))


def form_parts(content_type: str, body: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each part of a multipart form."""
    try:
        form = email.message_from_bytes(f"Content-Type: {content_type}\r\n\r\n".encode(errors="replace") + body)
    except RecursionError:
        raise YinjieError("the multipart form is nested too deeply") from None
    if form.defects or not form.is_multipart():
        raise YinjieError("the multipart form is cut short, or its boundary is not the one in Content-Type")
    for part in list(form.walk())[1:]:
        name = collapse_rfc2231_value(part.get_param("name", "", "Content-Disposition"))
        if not isinstance(data := part.get_payload(decode=True), bytes):
            raise YinjieError(f"the form's field {name!r} is not text")
        yield name, data


def _gathered(pairs: _Pairs) -> dict[str, Any]:
    """A box that was left empty counts as absent, and a name that comes again makes a list."""
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        if value or name == "text":
            values.setdefault(name.removesuffix("[]"), []).append(value)
    return {name: given[0] if len(given) == 1 else given for name, given in values.items()}
