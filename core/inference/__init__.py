"""Sampling, optimising and judging convergence."""
