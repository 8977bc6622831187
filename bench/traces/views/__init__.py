"""A trace and its analysis as pictures and tables."""
