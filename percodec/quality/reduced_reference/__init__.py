"""Metrics that compare an image with a few numbers taken from its original."""
