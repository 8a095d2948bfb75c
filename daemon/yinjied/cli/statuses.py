"""Showing what comes from the broker to people."""

from typing import Any


def troubles(status: dict[str, Any]) -> list[str]:
    """A line for each part of a `status` payload that is degraded or has failed."""
    return [
        f"{part}: {health.get('detail') or health['state']}"
        for part, health in status.items()
        if isinstance(health, dict) and health.get("state") in ("degraded", "failed")
    ]


def printable(text: str) -> str:
    """Without the characters that would steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)
