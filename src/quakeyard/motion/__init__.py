"""Records, their file formats, suites and measures."""
