"""Hyperplanes on the samples of an epoch."""
