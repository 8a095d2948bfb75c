"""The final pass, which runs once for each ending: a scorer hears the `Segment`, and its scores are decoded."""
