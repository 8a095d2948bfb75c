"""The recipe of the speaker-independent syllable model. See docs/model.md."""
