"""Wavelets, pyramids, local moments and optical flow."""
