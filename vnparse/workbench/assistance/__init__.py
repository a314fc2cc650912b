"""The parser at an annotator's side, and the training that improves it."""
