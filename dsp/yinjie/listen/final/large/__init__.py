"""The large model: Whisper small's encoder, which the owner installs, under a small network that is in the package."""
