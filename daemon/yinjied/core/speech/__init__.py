"""The speech queue: from an accepted message to its last sample."""
