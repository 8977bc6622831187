"""Finding out whether a bench is fit to use."""
