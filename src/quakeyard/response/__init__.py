"""What one item does in one record: rocking, sliding, flexing."""
