"""Decides which runs to make: a first plan, the cheapest plan, and then the frontier."""
