"""From text to readings: normalising, words, tone changes, pauses and English."""
