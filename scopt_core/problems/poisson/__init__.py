"""Poisson imaging."""
