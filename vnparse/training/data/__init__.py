"""Treebanks and their splits, and the checks that keep dev and test text out of training."""
