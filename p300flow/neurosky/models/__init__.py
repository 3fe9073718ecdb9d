"""Models that count the blinks in a window."""
