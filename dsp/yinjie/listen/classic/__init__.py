"""The energy segmenter and the template recogniser of the papers, which need no network."""
