"""Tables that people write, and those that percodec writes for them."""
