"""Metrics that judge an image without its original."""
