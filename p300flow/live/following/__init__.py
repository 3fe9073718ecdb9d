"""Spell from the flashes that another program shows, or that a recording holds."""
