"""For teaching: experiments on the simulated access point, homework and pictures."""
