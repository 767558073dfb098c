"""The max-min loop, which decides where the bits go in any format that meets `drafts`."""
