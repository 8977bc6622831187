"""The rules of evidence. A pass is nearly always a silence, and so is a loose cable."""
