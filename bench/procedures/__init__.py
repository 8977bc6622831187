"""The DFS tests, one module for each."""
