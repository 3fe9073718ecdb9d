"""The JSON file beside a plot tensor. Planning a study reads it, so it imports nothing heavy."""

from p300flow.files.storage import Format

PLOTS = Format("plots", 2)
