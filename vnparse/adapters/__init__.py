"""vnparse inside other libraries. They find these modules through entry points."""
