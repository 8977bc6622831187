"""The bench file and the calibration files, as plain data."""
