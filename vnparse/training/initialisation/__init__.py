"""A new model before its first step: inventories, lexicon and counts."""
