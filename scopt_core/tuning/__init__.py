"""Choosing ρ: a path over it, and a suggestion from the data."""
