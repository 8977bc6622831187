"""Pulses, channels, units, errors, and text as people save it."""
