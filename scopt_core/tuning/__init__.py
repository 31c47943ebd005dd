"""Choosing ρ: a path over it, a suggestion from the data, and how sure the result is."""

from ..kinds.catalogue import METHODS
from .subsampling import stability
from .suggestion import Suggestion, suggest_rho
from .sweeping import SweepPoint, rho_grid, sweep

__all__ = ["METHODS", "Suggestion", "SweepPoint", "rho_grid", "stability", "suggest_rho", "sweep"]
