"""From samples to power against time."""
