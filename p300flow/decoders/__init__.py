"""From epochs to scores: a folder for each family, and what they share."""
