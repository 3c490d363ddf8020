"""Spatial capture-recapture in continuous time: Distiller (2016)."""
