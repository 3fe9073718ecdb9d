"""The p300flow command: one file for each of its commands."""
