"""One sentence in memory: its annotation, the edits to it, and what the validator finds in it."""
