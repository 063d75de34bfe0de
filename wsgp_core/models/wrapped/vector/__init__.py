"""Kriging and forecasts by unit vectors, which need no unwrapping."""
