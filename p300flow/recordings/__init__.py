"""From a file to labelled epochs."""
