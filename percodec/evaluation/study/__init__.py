"""A single-stimulus rating test on a local web page, after Corchs, sections 4.2 and 4.3."""

# The files in a study's folder.
IMAGES = "images.csv"
VOTES = "votes.sqlite"
SCORES = "scores.csv"
VOTE_TABLE = "votes.csv"
