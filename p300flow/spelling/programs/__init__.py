"""The score vector of Bianchi et al.: the problem, and two ways to solve it."""
