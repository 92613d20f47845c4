"""Nominate: the one place that works out standing days, one-off moves and kinds of change."""
