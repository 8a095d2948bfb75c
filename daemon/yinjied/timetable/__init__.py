"""The `[[schedule]]` of the settings: when each entry is due, and having it spoken once at that time."""
