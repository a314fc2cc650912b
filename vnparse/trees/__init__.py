"""Parsed text and operations on its trees."""
