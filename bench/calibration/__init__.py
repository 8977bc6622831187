"""What a radio really gives and hears: measuring it, storing it, and setting a level by it."""
