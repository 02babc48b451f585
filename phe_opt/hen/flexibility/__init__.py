"""A built network away from its design point."""
