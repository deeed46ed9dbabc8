"""Units, errors, and the one way we read a table or XML and write a file."""
