"""What a case file says: its schema, units and expressions, and its fluid."""
