"""The record of a run: an SQLite database and its traces, in one folder."""
