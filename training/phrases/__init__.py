"""Training the confidence in a phrase."""
