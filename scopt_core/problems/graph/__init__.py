"""Graph selection."""
