"""Our own format: a wavelet, coded by SPIHT."""
