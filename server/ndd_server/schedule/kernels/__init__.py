"""Runs many routes, writes them in the wire format, and tries jobs on them."""
