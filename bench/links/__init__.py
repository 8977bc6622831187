"""How the device says that it found radar, and how it is told what to do."""
