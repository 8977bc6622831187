"""Each radar type at the device's port, as a spectrum analyser sees it."""
