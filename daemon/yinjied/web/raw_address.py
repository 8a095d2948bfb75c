"""Old senders put Chinese into a hook's address as raw bytes, which aiohttp would refuse."""

import asyncio
import re

_HOOK_REQUEST = re.compile(rb"GET (/api/hook/[^\r\n]*)(?= HTTP/1\.[01]\r?\n)")


class RawAddressEncoder(asyncio.Protocol):
    """Percent-encodes the address of a connection's first request if it is such a GET, and then steps aside."""

    def __init__(self, handler: asyncio.Protocol) -> None:
        self._handler = handler

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport
        self._handler.connection_made(transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._handler.connection_lost(error)

    def data_received(self, data: bytes) -> None:
        if request := _HOOK_REQUEST.match(data):
            address = re.sub(rb"[^!-~]", lambda byte: b"%%%02X" % ord(byte[0]), request[1])
            data = b"GET " + address + data[request.end() :]
        self._transport.set_protocol(self._handler)
        self._handler.data_received(data)
