"""Judging tables, captures, lists and sets."""
