"""Atomic, versioned storage, and tables as people save them."""
