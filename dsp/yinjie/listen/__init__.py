"""From samples to syllables and phrases."""
