"""Prices one route: by estimate, from segments, or in full, by every rule of the model."""
