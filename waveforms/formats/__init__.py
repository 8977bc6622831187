"""Waveform files: pulse tables, IQ recordings, and the sets that hold them."""
