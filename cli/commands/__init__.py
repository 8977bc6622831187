"""One module for each command. Its `command` is run, and its docstring is listed by --help."""
