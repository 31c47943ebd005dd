"""A user's own f and g."""
