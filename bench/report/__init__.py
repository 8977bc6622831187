"""The report of a run, made from its record alone."""
