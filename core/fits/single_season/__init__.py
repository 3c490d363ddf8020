"""Single-season fits, from repeat visits, transects or segments."""
