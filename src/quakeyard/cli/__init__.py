"""The `quakeyard` command. It computes nothing."""
