"""The voices in the package: a small neural network that drives a source-filter vocoder."""
