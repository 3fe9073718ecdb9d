"""Each paper's tables and figures under its own numbers: one file for each paper."""
