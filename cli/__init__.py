"""The percodec command line."""
