"""Fits the weights of the energy segmenter's rules and of the tone finder."""
