"""From scores to text, and how well and how fast that went."""
