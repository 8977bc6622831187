"""HackRF and bladeRF, through the Python binding of SoapySDR."""
