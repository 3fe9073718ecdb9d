"""File formats. Every reader returns a Recording."""
