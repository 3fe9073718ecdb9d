"""The page on which windows are labelled."""
