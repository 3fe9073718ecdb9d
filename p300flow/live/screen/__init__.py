"""The speller in a browser: its page, and what calibration and typing show on it."""
