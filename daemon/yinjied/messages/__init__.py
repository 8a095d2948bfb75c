"""All that the parts say to each other: the hub, and its events, commands and audio taps."""
