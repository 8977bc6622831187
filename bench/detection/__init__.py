"""A radar detector: from IQ to pulses, and from pulses to a decision."""
