"""Tests on a local web page: ratings after Corchs, sections 4.2 and 4.3, and comparisons of pairs."""

# The files in a study's folder.
IMAGES = "images.csv"
VOTES = "votes.sqlite"
CHOICES = "pairs.sqlite"
SCORES = "scores.csv"
VOTE_TABLE = "votes.csv"
PAIR_TABLE = "pairs.csv"
