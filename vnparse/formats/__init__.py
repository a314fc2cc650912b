"""Readers and writers. A writer turns a stream of sentences into a stream of text."""
