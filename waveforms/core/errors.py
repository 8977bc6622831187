"""The two errors that dfsgen raises on purpose. Each message gives the cause, then the remedy."""


class InputError(ValueError):
    """Bad input or usage; the command line exits with status 2."""


class BenchError(RuntimeError):
    """The bench cannot give an answer; the command line exits with status 3."""
