"""Find the lost frames of a clip, and make them."""
