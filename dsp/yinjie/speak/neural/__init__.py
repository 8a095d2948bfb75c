"""The voices in the package: a small neural network that drives a source-filter vocoder.

Three networks give each symbol's length, then pitch and energy every 12.5 ms, then a filter every 6.25 ms. The last
ends in two fixed unsharp masks, which give back the contrast that regression takes out. The first two run on the whole
sentence. The rest runs a little at a time, so a long sentence starts to sound before all of it is made. Rate changes
the lengths that the networks are given, and pitch changes only the vocoder's pulses.
"""
