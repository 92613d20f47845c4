"""Stores for the solves that outlive their calls."""
