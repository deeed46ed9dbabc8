"""The conductors that tie posts into lines."""
