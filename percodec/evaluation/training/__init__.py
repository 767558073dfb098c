"""Fit models to people's scores, and measure them on scenes that they have not seen."""
