"""The parts from which occupancy models are put together."""
