"""From the markers of a general recording to its flashes."""
