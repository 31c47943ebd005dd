"""Choosing ρ: a path over it, and a suggestion from the data."""

from ..kinds.catalogue import METHODS
from .suggestion import Suggestion, suggest_rho
from .sweeping import SweepPoint, rho_grid, sweep

__all__ = ["METHODS", "Suggestion", "SweepPoint", "rho_grid", "suggest_rho", "sweep"]
