"""All that touches Qt. Windows run in a child process, so drawing never starves the radio."""
