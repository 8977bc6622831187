"""Writing and reading a trace file."""
