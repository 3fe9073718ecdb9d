"""The page itself: its blocks, template, style and script."""
