"""Just enough of a broker to show two habits of RabbitMQ and AWS IoT, which Mosquitto cannot be given."""

import threading
from contextlib import contextmanager
from socketserver import StreamRequestHandler, ThreadingTCPServer

_CONNECT, _PUBLISH, _SUBSCRIBE = 1, 3, 8


@contextmanager
def scripted_broker(retained=None, acknowledgements=()):
    """Gives its URL. It sends `retained` only to a subscription by name, and answers publishes with these codes."""
    codes = iter(acknowledgements)

    class Handler(StreamRequestHandler):
        def handle(self):
            while head := self.rfile.read(2):
                assert head[1] < 128, "only short packets are understood"
                kind, body = head[0] >> 4, self.rfile.read(head[1])
                if kind == _CONNECT:
                    self.send(0x20, bytes(3 if body[6] == 5 else 2))
                elif kind == _PUBLISH:
                    self.send(0x40, body[2 + body[1] :][:2] + bytes([next(codes), 0]))
                elif kind == _SUBSCRIBE:
                    self.send(0x90, body[:2] + b"\1")
                    if payload := retained.get(body[4:-1].decode()):
                        self.send(0x31, body[2:-1] + payload)

        def send(self, first, body):
            self.wfile.write(bytes([first, len(body)]) + body)

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"mqtt://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
