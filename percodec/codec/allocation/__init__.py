"""Deciding where the bits go."""
