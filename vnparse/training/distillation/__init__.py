"""Silver trees: a teacher's parses of raw text, for a student to learn."""
