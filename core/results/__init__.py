"""Fits, and the tables, rasters and files made from them."""
