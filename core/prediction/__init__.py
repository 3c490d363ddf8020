"""A fit carried to other places."""
