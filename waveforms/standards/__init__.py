"""Editions as data: their schema, their sourcing and their pass rules."""
