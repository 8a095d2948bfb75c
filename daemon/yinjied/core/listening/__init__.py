"""From the microphone's blocks to events on the hub."""
