"""Which handlers get a packet that comes in, and the subscriptions that they need."""

from collections.abc import Callable
from typing import NamedTuple

from yinjied.mqtt.client import Packet, Session, subscription_tag


class Route(NamedTuple):
    topic_filter: str
    handler: Callable[[Packet], None]
    catch_up: bool


class Router:
    """Calls each handler once for a packet, however many subscriptions bring it."""

    def __init__(self) -> None:
        self.received = 0
        self.routes: list[Route] = []
        self._refused: list[str] = []

    async def subscribe(self, session: Session) -> list[str]:
        """Subscribe for every route, and return the filters that the broker refused."""
        filters = dict.fromkeys(route.topic_filter for route in self.routes)
        kept = {route.topic_filter for route in self.routes if route.catch_up}
        self._refused = await session.subscribe(filters, live_only=filters.keys() - kept)
        return self._refused

    def receive(self, packet: Packet) -> None:
        self.received += 1
        routes = [route for route in self.routes if packet.matches(route.topic_filter)]
        if packet.tags and routes:
            # Of the copies that overlapping subscriptions bring, one counts: that which is surest to come.
            surest = max(routes, key=lambda route: (route.topic_filter not in self._refused, route.catch_up))
            if subscription_tag(surest.topic_filter) not in packet.tags:
                return
        for handler in dict.fromkeys(route.handler for route in routes):
            handler(packet)
