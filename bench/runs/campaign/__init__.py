"""A campaign: the runs that several editions ask of one device."""
