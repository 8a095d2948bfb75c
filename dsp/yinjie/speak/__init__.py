"""From readings to samples."""
