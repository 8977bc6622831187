"""How strong the radar must be, from the threshold back to the radio."""
