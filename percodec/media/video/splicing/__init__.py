"""Copy a video stream's packets, and encode only the groups of frames that change."""
