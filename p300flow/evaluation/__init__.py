"""The one way to fit and to score: methods, protocols and measures."""
