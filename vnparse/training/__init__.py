"""Training with Lightning. Nothing here is imported to parse."""
