"""Readers for blink recordings. All give a Trace."""
