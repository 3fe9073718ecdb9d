"""Perseh and Kiamini's channel selection and wavelet decoder."""
