"""Fits of the dynamic model, and forecasts from them."""
