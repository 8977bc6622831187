"""Power against time, and what it says about a device."""
