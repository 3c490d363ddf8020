"""The parts of a model: what makes a site occupied, and how a survey detects it."""
