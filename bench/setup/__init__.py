"""The bench file: the radio, the devices and the paths between them."""
