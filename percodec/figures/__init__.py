"""Pictures of results, drawn from plain arrays. Matplotlib is slow to load, so import these late."""
