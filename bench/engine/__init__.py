"""What every test is made of: steps, the device's state, and the rules of evidence."""
