"""Figures, each drawn once for the page and for a paper."""
