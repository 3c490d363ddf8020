"""Compiling, and the arithmetic that the kernels share."""
