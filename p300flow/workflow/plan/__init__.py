"""The inputs, settings and resources of each job."""
