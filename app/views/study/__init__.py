"""The view of a study."""
