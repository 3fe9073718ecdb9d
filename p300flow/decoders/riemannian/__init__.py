"""Decoders of covariance matrices."""
