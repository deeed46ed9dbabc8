"""One module per kind of result. Each turns saved entries into sentences, tables and charts."""
