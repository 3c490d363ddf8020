"""The engine: everything that computes. Nothing here is public API."""
