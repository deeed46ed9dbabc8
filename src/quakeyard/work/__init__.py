"""Units of work, where they run, and the store of finished ones."""
