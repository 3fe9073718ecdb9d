"""Simulated speller recordings."""
