"""The .perc image codec."""
