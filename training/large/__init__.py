"""The recipe of the large model."""
