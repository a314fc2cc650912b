"""The neural model and its scorers."""
