"""Encoders, which turn a batch of units into one vector for each unit."""
