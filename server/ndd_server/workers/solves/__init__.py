"""Runs the solves that outlive their calls."""
