"""The DFS tests, driven by an edition's data."""
