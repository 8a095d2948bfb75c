"""The speaker-independent model: features, network, search."""
