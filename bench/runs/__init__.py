"""Planning, performing and resuming a run."""
