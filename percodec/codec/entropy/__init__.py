"""Quantised bands to bytes and back: SPIHT, its context model and the range coder."""
