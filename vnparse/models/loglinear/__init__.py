"""The log-linear model and its trigram tagger."""
