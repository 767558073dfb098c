"""Clips to frames, and back."""
