"""Measure codecs on a folder of images, and report which is best."""
