"""Models that score words, tags and arcs, and how they are stored. Plain torch modules."""
