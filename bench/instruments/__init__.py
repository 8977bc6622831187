"""What a run needs from its equipment, whoever made it."""
