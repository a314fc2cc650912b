"""Parsing a corpus in shards, on many workers."""
