"""From passages to parsed sentences."""
