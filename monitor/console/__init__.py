"""The operator's window: plan a run, take it, and browse its record.

`desk` and what it imports live in the process that owns the radio, and import no Qt.
"""
