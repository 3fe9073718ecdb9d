"""What a speller shows: cells, flashes and characters."""
