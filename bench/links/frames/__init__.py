"""A link that reads the device's own 802.11 frames from a capture."""
