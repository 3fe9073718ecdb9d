"""Convolutional networks. Import those that need TensorFlow late: it takes seconds to load."""
