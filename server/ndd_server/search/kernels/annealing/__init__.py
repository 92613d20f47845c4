"""Accepts or undoes each step, adapts the penalty weights, and keeps the best plans."""
