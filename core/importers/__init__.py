"""From the files that ecologists have to the sites and visits that the models take."""
