"""From the parameters that algorithms share to surveys, terms and settings."""
