"""The recipe of the neural voice."""
