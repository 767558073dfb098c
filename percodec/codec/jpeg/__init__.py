"""Ordinary JPEG (ITU-T T.81), in which the max-min loop decides each block's coefficients."""
