"""Scores of parsed text against a treebank."""
