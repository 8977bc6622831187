"""Levelling, sending and witnessing a trial, on any radio."""
