"""Finds the cheapest days for a job, and its cheapest place on each."""
