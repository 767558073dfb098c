"""Make a frame between two others."""
