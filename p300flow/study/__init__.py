"""A study: the schema of its config, its sheets, and the public sets."""
