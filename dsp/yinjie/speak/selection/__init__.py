"""Speaking from recordings: the voice file and its indexes, unit selection, prosody and joining."""
