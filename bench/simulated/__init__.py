"""A bench that obeys physics on a virtual clock. All that comes from it is marked simulated."""
