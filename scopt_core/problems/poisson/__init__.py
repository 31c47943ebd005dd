"""Poisson imaging: a picture from photon counts."""
