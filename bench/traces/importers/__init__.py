"""Reading other instruments' files as traces."""
