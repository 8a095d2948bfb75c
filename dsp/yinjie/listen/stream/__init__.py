"""The streaming stage: it reports activity and syllables as they come, and gives a `Segment` at each ending."""
