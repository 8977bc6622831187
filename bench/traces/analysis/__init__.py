"""What a trace says about a device."""
