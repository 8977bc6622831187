"""Resuming a run after an edit, or taking a test again: what still counts, and what does not."""
