"""The classroom window: a pulse followed from the radar to the decision."""
