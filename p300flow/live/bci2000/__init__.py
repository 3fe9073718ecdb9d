"""A linear model as parameters of BCI2000, and its online chain replayed on a run."""
