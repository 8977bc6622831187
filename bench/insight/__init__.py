"""What scored trials say to the device's maker: why it missed, and whether it has got worse."""
