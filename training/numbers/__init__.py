"""The model that tells what a number or a sign means, and the examples that it learns from."""
