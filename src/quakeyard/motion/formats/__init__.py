"""One module per record format, each with `matches` and `read`."""
