"""The owner's commands: read from a file, compiled to a graph of syllables, and matched against speech or text."""
