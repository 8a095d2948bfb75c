"""The error that users are meant to read."""


class YinjieError(Exception):
    """Bad input or a missing part. The message names the cause and, where it can, the cure."""
