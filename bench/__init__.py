"""The test, in plain Python: levels, traces, the Radio protocol and the simulated bench."""
