"""Find what a clip lost, and what only looks lost."""
